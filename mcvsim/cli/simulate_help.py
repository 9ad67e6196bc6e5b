"""The help of `mcvsim run`, `reproduce` and `stress`, kept apart so that it prints without loading them."""

from mcvsim import about

_SHARED_HELP = """
  replications=1000  resamples=1000  alpha=0.05  seed=1
  output=DIR          by default results/NAME. A rerun computes only what the folder lacks
  n_jobs=-1           worker processes; -1 is all cores
  backend=dask        run on a local Dask cluster, or on backend.address=tcp://HOST:8786
  backend=slurm       run in backend.jobs=N Slurm jobs; give backend.cluster.cores, .memory, .queue and so on
  bold=binomial       or bradley, bradley_stringent
  stop_above=BOUND    stop resampling once a p-value is certain to exceed this; null never stops
  report=true         false skips the figures and report.html
  dry_run=false       true prints the number of scenarios, the time and the disk, and runs nothing
  chunk_size=null     replications in one task
  timeout=auto        seconds for one replication of your own method; auto stops one far slower than its like
  copy_inputs=false   true copies pilot data, watched files and the variables that your code reads into the output

flags:
  --cfg job           print the config and run nothing
  --config-dir DIR    a folder with your own study/, method/ and distribution/ configs
  --config-name NAME  start from the file NAME.yaml, in that folder or here
  -sc install=bash    print the script for tab completion; also zsh and fish
  --multirun, -m      one job for each of key=a,b,c, each in its own folder below output
"""


def _run_help() -> str:
    return f"""usage: mcvsim run [key=value ...] [flags]

Simulate the size and power of tests, and the errors of estimators. Put a list in quotes, as 'methods=[asy,per]'.

keys:
  study=NAME          your own, or one of: {", ".join(about.shipped("study"))}
  methods=[...]       your own, or any of
{about.method_list(list(about.methods()), 4)}
  method.NAME.KEY=V   a method's setting, as method.per.variant=vv or method.per.resamples=99
  estimators=[...]    your own, or any of: {", ".join(about.shipped("estimator"))}
  estimands=[group]   what they estimate: also ratio, difference, common
  parameters=[C,B]    [C] leaves B = 1/C out of every table, figure and sentence
  axes.KIND.NAME.KEY=[...]   a setting to vary, as axes.distribution.t5.df=[3,5,10]
  pilot.file=FILE     resample the groups of these data; also give pilot.response and pilot.factor
  layout.KEY=V        rows, columns, measures, caption, x, panels and more; changing them simulates nothing anew
  tables.NAME.KEY=V   a further table, with the keys of layout; figures.NAME.KEY=V is a further figure
  against=FILE        audit a published table against the results
  watch=[...]         files that your own code reads; a change in one recomputes its results
  grid.KEY=[...]      the scenarios are the product of these lists, which may hold range(START,STOP,STEP):
    distribution        {", ".join(about.shipped("distribution"))}, or your own
    k                   numbers of groups, or levels of crossed factors as [[2,4]]
    d                   numbers of variables
    sizes, mcv, scale   each entry is one number for all groups, or a list with one per group
    pattern, effect     group i has the MCV mcv × effect ^ pattern[i]; define each as patterns.NAME=[0,0,1]
    mean                diagonal, axis, or a vector
    covariance          identity, ar1, compound, units, or a matrix
    correlation, within for paired data: the correlation between occasions, and how many factors vary within subjects
    spread, rows, icc   subjects with several rows: within or total, their rows, and the share of variance between them
    variant             the variant in which mcv is meant: vn, vv, rr, az{_SHARED_HELP}
examples:
  mcvsim run study=table2 'methods=[asy,per]' replications=200
  mcvsim run 'grid.distribution=[t5]' 'grid.sizes=[[20,30,25]]' 'grid.mcv=[0.3,[0.3,0.3,0.5]]' output=my_run"""


def _reproduce_help() -> str:
    return f"""usage: mcvsim reproduce [key=value ...] [flags]

Simulate every table of Ditzhaus and Smaga (arXiv:2003.13277), and compare each cell with the published one.

keys:
  studies=[...]       only some of table1, table2, table3, table4, table6
  methods=[...]       only some of asy, per, ah_c, ah_r, ah_s, ah_sp
  parkinsons=PATH     the file parkinsons.data, for Table 7; `download` fetches it from the UCI repository{_SHARED_HELP}
examples:
  mcvsim reproduce
  mcvsim reproduce 'studies=[table2]' replications=200 parkinsons=download"""


def _stress_help() -> str:
    shared = _SHARED_HELP.replace("replications=1000  resamples=1000", "replications=10000  resamples=199")
    return f"""usage: mcvsim stress [key=value ...] [flags]

Search for the scenarios in which a test has its greatest size, or an interval its lowest coverage.

keys:
  methods, estimators, estimands, parameters, contrasts, watch, study, method.NAME.KEY   as in `mcvsim run`
  space.scenarios=300 the effort: how many scenarios are drawn at random
  space.KEY=[...]     values to draw from, for k, d, distribution and the other keys of a grid
  space.KEY=[LOW,HIGH]   the range of sizes, mcv or scale
  space.one_distribution=true   gives all groups the same distribution{shared}
examples:
  mcvsim stress 'methods=[per,per_jackknife]' 'space.d=[1]' output=worst
  mcvsim stress 'estimators=[jackknife]' 'estimands=[ratio]' 'space.sizes=[10,50]'"""


HELP = {"run": _run_help, "reproduce": _reproduce_help, "stress": _stress_help}
