"""Trying a user's model against its checker, in plain Python; see docs/model-check.md."""
