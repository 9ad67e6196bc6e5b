import argparse
import os
import platform
from importlib.metadata import version

from llvmlite.binding import get_host_cpu_name

import mcvsim
from benchmarks import cheap_studies, commands, intervals, kernels, overheads, statistics
from mcvsim.compiled.cache import has_avx512

SECTIONS = {
    "permutation": kernels.against_the_baseline,
    "univariate": kernels.one_variable,
    "estimators": kernels.other_estimators,
    "subjects": kernels.subjects,
    "variants": kernels.variants_and_bootstrap,
    "growth": kernels.growth,
    "peak": kernels.distance_from_peak,
    "robust": kernels.robust_fits,
    "own": overheads.own_method,
    "statistics": statistics.own_statistics,
    "intervals": intervals.costs,
    "cheap": cheap_studies.against_scripts,
    "interval_memory": intervals.memory,
    "cluster": overheads.cluster,
    "features": commands.many_features,
    "startup": commands.startup,
    "waiting": commands.waiting,
    "large": commands.large_files,
    "memory": commands.many_replications,
    "reproduce": commands.reproduction,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser("scripts/benchmark", description="Print medians of repeated measurements.")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)} (default: all, in about 25 minutes)")
    chosen = parser.parse_args().sections or list(SECTIONS)
    if set(chosen) - set(SECTIONS):
        parser.error(f"choose from {', '.join(SECTIONS)}")
    software = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    vectors = "with" if has_avx512() else "without"
    machine = f"{os.cpu_count()} cores ({get_host_cpu_name()}), {vectors} AVX-512"
    print(f"# Benchmark of mcvsim {mcvsim.__version__}\n")
    print(f"{machine}, Python {platform.python_version()}, {software}. The figures are medians.\n")
    for name in chosen:
        print(f"## Section `{name}`\n\n{SECTIONS[name]().markdown()}", flush=True)
