# @package _global_
# Weighted tardiness on the usual grid, and with ready times or setups
replicates: 5
algorithms: [dispatch, ils, exact]
time_limit: 10
families:
  classic:
    problem: weighted_tardiness
    grid:
      n: [40, 100]
      tardiness_factor: [0.2, 0.4, 0.6, 0.8, 1.0]
      due_range: [0.2, 0.4, 0.6, 0.8, 1.0]
  ready_times:
    problem: weighted_tardiness
    grid: {n: 40, tardiness_factor: [0.2, 0.6], ready_spread: [0.25, 0.5]}
  setups:
    problem: weighted_tardiness
    grid: {n: 20, tardiness_factor: [0.3, 0.6], setups: true, setup_severity: [0.25, 0.75]}
