# @package _global_
# tabu on weighted tardiness at a short budget: what `-cn tune` tunes on, and is judged on
problem: weighted_tardiness
grid: {n: 40}
replicates: 10
algorithms: [tabu]
params:
  tabu: {iterations_per_block: 10}
measure: objective
