# @package _global_
# tabu with few iterations on weighted tardiness; the study `-cn tune` uses it
problem: weighted_tardiness
grid: {n: 40}
replicates: 10
algorithms: [tabu]
params:
  tabu: {iterations_per_block: 10}
measure: objective
