# @package _global_
# Lv, Zhang, Wang and Wang (2024), Tables 2 to 7
problem: weighted_deterioration
grid:
  n: [15, 20, 25, 30, 35, 40]
  rate: [[0.05, 0.1], [0.1, 0.15], [0.05, 0.15]]
  ready: [[1, 50], [50, 100], [1, 100]]
replicates: 20
algorithms: [dispatch, neh, tabu, anneal, bnb, ils, exact]
tables:
  lv2024-table2: &times
    caption: CPU results for b ∈ U[0.05, 0.1]
    label: tab:lv2024-2
    rows: [n, ready]
    where: &cells
      problem: weighted_deterioration
      rate: [0.05, 0.1]
      ready: [[1, 50], [50, 100], [1, 100]]
    columns:
      - {algorithm: bnb, label: BB}
      - {algorithm: dispatch, label: UB}
      - {algorithm: tabu, label: TS}
      - {algorithm: neh, label: NEH}
      - {algorithm: anneal, label: SA}
    measures: [cpu_ms_mean, cpu_ms_max]
    headings: {ready: r}
    decimals: 2
    landscape: true
  lv2024-table3:
    <<: *times
    caption: CPU results for b ∈ U[0.1, 0.15]
    label: tab:lv2024-3
    where: {<<: *cells, rate: [0.1, 0.15]}
  lv2024-table4:
    <<: *times
    caption: CPU results for b ∈ U[0.05, 0.15]
    label: tab:lv2024-4
    where: {<<: *cells, rate: [0.05, 0.15]}
  lv2024-table5: &errors
    caption: Error results for b ∈ U[0.05, 0.1]
    label: tab:lv2024-5
    rows: [n, ready]
    where: *cells
    columns:
      - {algorithm: dispatch, label: UB}
      - {algorithm: tabu, label: TS}
      - {algorithm: neh, label: NEH}
      - {algorithm: anneal, label: SA}
    measures: [ratio_mean, ratio_max]
    headings: {ready: r, ratio: TWCT / OPT}
    decimals: 5
  lv2024-table6:
    <<: *errors
    caption: Error results for b ∈ U[0.1, 0.15]
    label: tab:lv2024-6
    where: {<<: *cells, rate: [0.1, 0.15]}
  lv2024-table7:
    <<: *errors
    caption: Error results for b ∈ U[0.05, 0.15]
    label: tab:lv2024-7
    where: {<<: *cells, rate: [0.05, 0.15]}
