"""Instances, problems, schedules and results. Nothing here looks a name up."""
