"""From Hydra configs and overrides to checked run settings."""
