"""Bounds that come from `step` alone. docs/proofs.md has the arguments."""
