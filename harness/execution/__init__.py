"""Running tasks: the scheduler in the driver, a supervisor and a solver process per core."""
