"""Other people's algorithms: a function, a program, didppy."""
