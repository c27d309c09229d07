"""What runs beside the plan: dealing tasks to workers, and turning their reports into rows."""
