# @package _global_
# Bei and Wang (2024), Tables 2 and 3
problem: group_deterioration
grid:
  n: [200]
  m: [9, 10, 11]
families:
  table2:
    grid:
      rate: [[0, 0.05], [0, 0.5]]
      setup_rate: [[0, 0.05], [0, 0.5]]
  # The first rows of Table 3, with lam = mu = 1, are those of Table 2.
  table3:
    grid:
      lam: [1, 0.1, 0.01]
      mu: [0.01]
replicates: 10
algorithms: [swap, bnb, ils, exact]
