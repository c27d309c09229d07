# @package _global_
# exact on instances that are harder than those of the papers
replicates: 10
algorithms: [exact]
time_limit: 60
families:
  long:
    problem: weighted_deterioration
    grid: {n: [100, 200, 500]}  # above 100, part of the order is lost in the tolerance
  dense:
    problem: weighted_deterioration
    grid: {n: [100, 200], rate: [[2, 6]], dense: true}
  resource_40:
    problem: group_resource
    grid: {n: 400, m: 40, sigma: [1, 3]}
  resource_100:
    problem: group_resource
    grid: {n: 1000, m: 100}
  small_groups:
    problem: group_deterioration
    grid: {n: 200, m: [40, 100]}
  not_agreeable_6:
    problem: group_deterioration
    grid: {n: 60, m: 6, agreeable: false}
  not_agreeable_11:
    problem: group_deterioration
    grid: {n: 200, m: 11, agreeable: false}
  spread_30:
    problem: group_shortening
    grid: {n: 150, m: 30, time: [[0.5, 1]], spread: 1}
