"""Searches that can prove an optimum."""
