"""What runs on each core: a supervisor, and the solver process that it watches."""
