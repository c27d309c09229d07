# @package _global_
# ils against the papers' heuristics under one time limit, at each paper's largest size
replicates: 10
algorithms: [swap, neh, neh_swap, tabu, anneal, ils, exact]
time_limit: 0.1
params:
  exact: {time_limit: 60}
families:
  bei2024:
    problem: group_deterioration
    grid: {n: 200, m: 11, rate: [[0, 0.05], [0, 0.5]], setup_rate: [[0, 0.05], [0, 0.5]]}
  wang2022:
    problem: group_shortening
    grid: {n: 2000, m: 350, time: [[0.01, 0.5], [0.5, 1]]}
  lv2024:
    problem: weighted_deterioration
    grid:
      n: 40
      rate: [[0.05, 0.1], [0.1, 0.15], [0.05, 0.15]]
      ready: [[1, 50], [50, 100], [1, 100]]
  he2023:
    problem: group_resource
    grid: {n: 200, m: 16, sigma: [1, 3, 5], workload: [[1, 50], [50, 100], [1, 100]]}
