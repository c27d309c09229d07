"""`harness.run`: a sweep as a function call, served by a driver in a child process."""
