"""Plumbing, with no scheduling in it: loading, locks, processes and clocks."""
