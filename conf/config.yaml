defaults:
  - schema
  - _self_
  - experiment: demo

# experiment=NAME sets the keys that it needs; `schedbench list` shows the names.
name: null          # recorded with the results; by default the experiment's name
problem: null       # the grid's problem, or the problem of files that do not show theirs
grid: {}            # axis -> values, as in grid.n=[15,20]; applies to every family
families: {}        # several grids: name -> {problem, grid, algorithms}
only: null          # run just these families
instances: null     # a glob of instance files, in place of the grid
set: {}             # values of the whole instance for those files, as in set.method=CON
encoding: null      # of those files, their decimal mark and their sheet, where a file leaves doubt
decimal: null
sheet: null
known: null         # a file of published values, to measure errors against
known_proven: false # they are proven optima, and not only the best known
replicates: 1       # instances for each grid cell
repeats: 1          # solves of each instance, under different solver seeds
seed: 0             # all randomness derives from it

algorithms: null    # names, or file.py:function; by default each family's, or exact
params: {}          # params.tabu.tenure=[3,7] sweeps; time_limit can be set here too
programs: {}        # external algorithms: name -> argument list
needs: {}           # needs.NAME.cores=4, .at_once=2 (licences), .files=[model.pt] (part of its code)
plugins: null       # Python files that define problems

time_limit: 60      # seconds of search for one solve, summed over its subtrees
memory_limit: null  # MiB for one solve
setup_limit: 600    # seconds that a solve may spend off the clock: importing, warming up, compiling
split: auto         # auto, always or never
retries: 3          # further tries for a task whose worker or node died

output: null        # by default outputs/<name>
keep_stale: false   # reuse rows although their algorithm's code has changed
force: false        # run everything again; the old rows are moved aside
redo: null          # likewise, for just these algorithms, as in redo=[mine] or redo=[PROBLEM:mine]
recheck: 3          # reused tasks of each of your algorithms to solve again and compare; 0 for none
dry_run: false      # only count the tasks and the core hours
shard: null         # I/N: the I-th of N shares of the instances, counted from 0
measure: null       # the mean that a job returns to a sweeper: objective, log_objective, seconds,
                    # cpu_seconds, nodes, unsolved or metrics.NAME

ray:
  num_cpus: null    # workers; by default every core that this process may use
  address: null     # HOST:PORT or auto, to join a cluster
