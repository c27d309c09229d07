"""Plumbing, with no scheduling in it: sources, imports, processes and clocks."""
