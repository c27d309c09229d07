# `schedbench run -cn tune` tunes tabu with Optuna, on the instances of seed 0.
# See docs/guides/tune-parameters.md.
defaults:
  - schedbench_defaults
  - override experiment: tune_tabu
  - override hydra/sweeper: optuna
  - _self_

hydra:
  mode: MULTIRUN
  sweeper:
    direction: minimize
    n_trials: 20
    n_jobs: 4
    sampler: {seed: 0}
    params:
      params.tabu.tenure: range(1, 100)
      params.tabu.neighbourhood: choice(exchange, adjacent)
