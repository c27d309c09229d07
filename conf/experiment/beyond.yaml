# @package _global_
# Sizes at which exact no longer proves every instance within a minute
replicates: 10
algorithms: [exact]
time_limit: 60
families:
  dense:
    problem: weighted_deterioration
    grid: {n: [300, 500], rate: [[2, 6]], dense: true}
  resource_200:
    problem: group_resource
    grid: {n: 2000, m: 200}
  spread_350:
    problem: group_shortening
    # At the paper's beta, waiting this long would pass 1/beta.
    grid: {n: 1750, m: 350, time: [[0.5, 1]], spread: 1, beta: 0.00001}
