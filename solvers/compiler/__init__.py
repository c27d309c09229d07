"""Numba: compiling kernels for a model, the cache of compiled code, and compile errors."""
