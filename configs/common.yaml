# Settings of both `mcvsim run` and `mcvsim reproduce`. Reference: docs/studies.md
replications: 1000
resamples: 1000     # permutations, bootstrap samples or parametric draws in each replication
alpha: 0.05
seed: 1
stop_above: null    # store permutation and bootstrap p-values above this as 1, and stop resampling once that is certain
bold: binomial      # or bradley, bradley_stringent
output: null        # results/NAME
report: true        # false skips the figures and report.html
dry_run: false      # true prints the size, time and disk of the run, and writes nothing
n_jobs: -1          # all cores
chunk_size: null    # replications in one task; by default about a second's worth
timeout: auto       # seconds for one replication of your own method; auto stops one far slower than its like; or null
copy_inputs: false  # true copies pilot data, watched files and the variables that your code reads into the output

# Another folder here stands in for `output`.
hydra:
  run:
    dir: .
  sweep:
    dir: .
