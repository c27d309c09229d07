# @package _global_
# exact against didppy's CABS, a general solver (needs the extra "didp")
replicates: 10
algorithms: [exact, didp]
time_limit: 60
families:
  weighted:
    problem: weighted_deterioration
    grid: {n: [40, 60]}
  resource:
    problem: group_resource
    grid: {n: 160, m: [12, 16]}
