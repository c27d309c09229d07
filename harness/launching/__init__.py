"""The one path from overrides to rows, under `schedbench run` and `harness.run`; see launch.py."""
