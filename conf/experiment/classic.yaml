# @package _global_
# The textbook problems, each drawn by the scheme of its literature
replicates: 3
algorithms: [dispatch, ils, exact]
time_limit: 10
families:
  ready_times:
    problem: classic
    grid:
      n: 40
      criterion: [completion, tardiness, late_jobs, max_lateness, earliness_tardiness]
      ready_spread: [0.2, 0.6, 1.0]
      slack: 0.25
  deadlines:
    problem: classic
    grid: {n: 40, criterion: completion, deadline_factor: [0.6, 0.8, 1.0]}
  common_due_date:
    problem: classic
    grid: {n: 50, criterion: earliness_tardiness, common_due: [0.2, 0.4, 0.6, 0.8]}
  rejection:
    problem: classic
    grid: {n: 40, criterion: tardiness, ready_spread: 0.5, penalty: [[1, 200], [1, 2000]]}
  sequential_ordering:
    problem: classic
    grid: {n: 20, criterion: makespan, setups: true, precedence_density: [0.1, 0.3]}
