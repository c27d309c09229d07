"""Sweeps as the jobs of a Hydra program, under its sweepers and launchers."""
