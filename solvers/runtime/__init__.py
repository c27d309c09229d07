"""Plumbing, with no scheduling in it: locks, processes and the stopwatch."""
