# @package _global_
# Lv, Zhang, Wang and Wang (2024), Tables 2 to 7
problem: weighted_deterioration
grid:
  n: [15, 20, 25, 30, 35, 40]
  rate: [[0.05, 0.1], [0.1, 0.15], [0.05, 0.15]]
  ready: [[1, 50], [50, 100], [1, 100]]
replicates: 20
algorithms: [dispatch, neh, tabu, anneal, bnb, ils, exact]
