defaults:
  - schema
  - _self_
  - experiment: demo

# experiment=NAME sets several of these keys at once; `schedbench list` shows the names.
name: null          # stored with the results; by default the experiment's name

# The instances: generated from a grid, or read from files
problem: null       # the problem of the grid; for files, it usually follows from their columns
plugins: null       # Python files that define problems
grid: {}            # the values of each axis, as in grid.n=[15,20]; applies to every family
replicates: 1       # the number of instances for each cell of the grid
seed: 0             # all random numbers follow from this seed
same_draws: null    # axes whose values are compared on the same random numbers, as in [rate]
families: {}        # several grids in one sweep: NAME -> {problem, grid, algorithms}
only: null          # run only these families
instances: null     # instance files, as in 'instances=data/*.csv'; they replace the grid
set: {}             # fields of the whole instance for these files, as in set.method=CON
encoding: null      # the text encoding of these files, if it is not detected correctly
decimal: null       # their decimal mark, if it is ambiguous
sheet: null         # the sheet to read, if several sheets of a workbook hold an instance
known: null         # a file of published values; gaps are measured against them
known_proven: false # the published values are proven optima, and not only the best known

# The algorithms
algorithms: null    # names, or FILE.py:FUNCTION; by default those of each family, or exact
params: {}          # parameters, as in params.tabu.tenure=7; a list such as [3,7] runs each value
repeats: 1          # the number of solves of each instance, each with another solver seed
programs: {}        # external programs: NAME -> the command, as a list of arguments
needs: {}           # needs.NAME.cores=4, .at_once=2 (licences), .files=[model.pt] (data it reads)

# The limits of one solve
time_limit: 60      # seconds of search; params.NAME.time_limit sets it for one algorithm
memory_limit: null  # MiB
setup_limit: 600    # seconds for work that is not timed: importing, warm-up, compiling, checking
split: auto         # spread one tree search over several cores: auto, always or never
retries: 3          # how often a task is tried again if its worker or node dies

# The output folder, and which of its stored rows are reused
output: null        # by default outputs/NAME, where NAME is the key `name`
keep_stale: false   # reuse rows even if the code of their algorithm has changed
force: false        # solve all tasks again; the old rows move to superseded/
redo: null          # the same for some algorithms only: redo=[mine] or redo=[PROBLEM:mine]
recheck: 3          # solve this many stored tasks of each of your algorithms again, and compare
dry_run: false      # only count the tasks and the core hours
shard: null         # I/N: divide the instances into N parts, and run part I (counted from 0)
measure: null       # what a tuning study optimises: objective, log_objective, seconds,
                    # cpu_seconds, nodes, unsolved or metrics.NAME

# The report
tables: {}          # tables for a paper: NAME -> {rows, columns, ...}; see docs/tables.md

ray:
  num_cpus: null    # the number of workers; by default one for each core that may be used
  address: null     # HOST:PORT or auto, to join a running Ray cluster
