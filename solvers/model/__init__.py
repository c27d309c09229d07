"""What a model can say, and how Numba compiles it."""
