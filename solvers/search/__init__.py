"""Algorithms written once, over any model."""
