# @package _global_
# Wang, Jia, Yan, Wang and Qian (2022), Table 1
problem: group_shortening
grid:
  n: [1000, 1250, 1500, 1750, 2000]
  m: [250, 275, 300, 325, 350]
  time: [[0.01, 0.5], [0.5, 1]]
replicates: 40
algorithms: [neh_swap, bnb, ils, exact]
