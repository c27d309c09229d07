"""The machine that a process runs on: its cores, control groups, Slurm job and software."""
