"""From run settings to the tasks that are still to do."""
