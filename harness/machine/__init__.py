"""The machine that a process runs on: its physical cores, Slurm job and software."""
