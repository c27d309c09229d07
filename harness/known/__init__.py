"""Published values: reading them, and finding the instance of each."""
