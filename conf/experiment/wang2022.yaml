# @package _global_
# Wang, Jia, Yan, Wang and Qian (2022), Table 1
problem: group_shortening
grid:
  n: [1000, 1250, 1500, 1750, 2000]
  m: [250, 275, 300, 325, 350]
  time: [[0.01, 0.5], [0.5, 1]]
replicates: 40
algorithms: [neh_swap, bnb, ils, exact]
tables:
  wang2022-table1:
    caption: Results of Algorithm 1 (A1) and the B&B algorithm
    label: tab:wang2022-1
    rows: [n, m]
    across: time
    where: {problem: group_shortening}
    columns:
      - {algorithm: neh_swap, label: A1, measures: [cpu_mean, cpu_max]}
      - {algorithm: bnb, label: B&B, measures: [cpu_mean, cpu_max]}
      - {algorithm: neh_swap, label: A1, measures: [gap_mean, gap_max]}
    headings: {time: a, gap: error (%)}
    decimals: {cpu: 3}
    landscape: true
