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
tables:
  bei2024-table2: &table
    caption: Results of the algorithms for λ = 1 and μ = 1
    label: tab:bei2024-2
    rows: [rate, setup_rate, m]
    where: {problem: group_deterioration, lam: 1, mu: 1}
    columns:
      - {algorithm: swap, label: HA, measures: [cpu_mean, cpu_max]}
      - {algorithm: bnb, label: B&B, measures: [cpu_mean, cpu_max]}
      - {algorithm: swap, label: HA, measures: [gap_mean, gap_max]}
      - {algorithm: bnb, label: B&B, measures: [nodes_mean, nodes_max]}
    headings: {rate: α, setup_rate: β, gap: error (%)}
    decimals: {cpu: 4, gap: 3, nodes: 1}
  bei2024-table3:
    <<: *table
    caption: Results of the algorithms for α ∈ (0, 0.05) and β ∈ (0, 0.05)
    label: tab:bei2024-3
    rows: [lam, mu, m]
    where:
      problem: group_deterioration
      rate: [0, 0.05]
      setup_rate: [0, 0.05]
      lam: [1, 0.1, 0.01]
      mu: [1, 0.01]
    headings: {lam: λ, mu: μ, gap: error (%)}
