# @package _global_
# A small sweep over the five papers' problems
replicates: 3
time_limit: ${on_the_demo_grid:2,60}  # a sweep over your own files or grid gets the usual 60 s
families:
  lv2024:
    problem: weighted_deterioration
    grid: {n: [12, 16, 20]}
    algorithms: [dispatch, neh, anneal, bnb, exact]
  bei2024:
    problem: group_deterioration
    grid: {n: [60, 120], m: [9]}
    algorithms: [swap, bnb, exact]
  wang2022:
    problem: group_shortening
    grid: {n: [200, 400], m: [50]}
    algorithms: [dispatch, exact]
  he2023:
    problem: group_resource
    grid: {n: [100], m: [8, 10, 12]}
    algorithms: [dispatch, neh, bnb, exact]
  wang2021:
    problem: group_due_date
    grid: {n: [100], method: [CON, SLK, DIF]}
    algorithms: [rule]
