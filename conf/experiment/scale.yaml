# @package _global_
# The certified gap of ils at 1,000 jobs or groups
replicates: 10
algorithms: [dispatch, ils]
time_limit: 5
families:
  long:
    problem: weighted_deterioration
    grid: {n: 1000}
  dense:
    problem: weighted_deterioration
    grid: {n: 1000, rate: [[2, 6]], dense: true}
  resource:
    problem: group_resource
    grid: {n: 10000, m: 1000}
  small_groups:
    problem: group_deterioration
    grid: {n: 2000, m: 1000}
  spread:
    problem: group_shortening
    grid: {n: 5000, m: 1000, time: [[0.5, 1]], spread: 1, beta: 0.000005}
