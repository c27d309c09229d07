# @package _global_
# He, Zhao, Ma, Lv and Wang (2023), Tables 1 to 4
problem: group_resource
grid:
  n: [100, 120, 140, 160, 180, 200]
  m: [10, 12, 14, 16]
  sigma: [1, 3, 5]
  workload: [[1, 50], [50, 100], [1, 100]]
replicates: 15
algorithms: [neh, tabu, bnb, ils, exact]
