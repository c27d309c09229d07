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
tables:
  he2023-table1: &table
    caption: Results for workloads in [1, 50]
    label: tab:he2023-1
    rows: [n, m, sigma]
    where: {problem: group_resource, workload: [1, 50]}
    columns:
      - algorithm: bnb
        label: Algorithm 3
        measures: [cpu_ms_mean, cpu_ms_max, nodes_mean, nodes_max]
      - {algorithm: neh, label: Algorithm 1}
      - {algorithm: tabu, label: Algorithm 2}
    measures: [cpu_ms_mean, cpu_ms_max, gap_mean, gap_max]
    headings: {m: Q, sigma: σ, gap: error (%)}
    decimals: {cpu_ms: 1, nodes: 0, gap: 4}
    landscape: true
  he2023-table2:
    <<: *table
    caption: Results for workloads in [50, 100]
    label: tab:he2023-2
    where: {problem: group_resource, workload: [50, 100]}
  he2023-table3:
    <<: *table
    caption: Results for workloads in [1, 100]
    label: tab:he2023-3
    where: {problem: group_resource, workload: [1, 100]}
  he2023-table4:
    caption: t-values of the errors, for workloads in [1, 100]
    label: tab:he2023-4
    rows: [n, m, sigma]
    where: {problem: group_resource, workload: [1, 100], sigma: 3}
    columns:
      - {algorithm: tabu, against: neh, label: "", measures: [t]}
    headings: {m: Q, sigma: σ}
    decimals: 4
