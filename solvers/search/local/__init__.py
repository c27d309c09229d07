"""Heuristics, and their moves."""
