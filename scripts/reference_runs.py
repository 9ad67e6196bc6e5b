"""The runs behind results/reference. Each starts from an empty folder, and its files are copied as it wrote them."""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import mcvsim
from environment import ROOT

REFERENCE = ROOT / "results" / "reference"
_RATES, _ADJUSTED = "summary.csv", "summary.csv measures.csv"
_UPPER_LIMITS = "upper_limits.csv"
# For each folder: the command, and the files that are kept beside config.yaml.
RUNS = {
    "paper": (
        "reproduce replications=10000",
        "summary.csv comparison.csv examples.csv tables/*.* figures/comparison.png",
    ),
    "paper_default": ("reproduce", "comparison.csv"),
    "paper_rescaled": (
        "run study=table4 methods=[per,per_rescaled] grid.distribution=[normal] grid.d=[5] replications=4000",
        _RATES,
    ),
    "hard_nulls": ("run study=hard_nulls replications=10000", _ADJUSTED),
    "bulk": ("run study=bulk", _RATES),
    "intervals": ("run study=intervals", f"estimates.csv {_UPPER_LIMITS}"),
    "answer_intervals": ("run study=answer_intervals", "estimates.csv"),
    "cv_intervals": ("run study=cv_intervals", "estimates.csv"),
    "ratio_intervals": ("run study=ratio_intervals", "estimates.csv"),
    "outliers": ("run study=outliers", _ADJUSTED),
    "paired": ("run study=paired", _RATES),
    "paired_skewed": ("run study=paired methods=[per_jackknife] grid.distribution=[gamma]", _RATES),
    "posthoc": ("run study=posthoc", _RATES),
    "rounded": ("run study=rounded", _RATES),
    "scale": ("run study=scale", _ADJUSTED),
    "scale_gap": ("run study=scale_gap", _RATES),
    "shape": ("run study=shape", _RATES),
    "stress_intervals": ("stress estimators=[jackknife] estimands=[group,ratio] parameters=[C]", "stress.csv"),
    "stress_tests": ("stress methods=[per_jackknife,per] parameters=[C]", "stress.csv"),
    "subjects": ("run study=subjects", "summary.csv estimates.csv"),
    "univariate": ("run study=univariate", _RATES),
    "variants": ("run study=variants", _RATES),
}


def upper_limits(folder: Path) -> pd.DataFrame:
    """In per cent: how often the jackknife's upper limit is too low, and one as far out as the lower limit would be."""
    rows = mcvsim.load_estimates(folder).query("estimator == 'jackknife' and parameter == 'C'")
    truth, below = rows["mcv"].astype(float), np.log(rows["estimate"] / rows["lower"])
    measures = {
        "too_low": 100.0 * (rows["upper"] < truth),
        "too_low_if_symmetric": 100.0 * (rows["estimate"] * np.exp(below) < truth),
        "log_length": np.log(rows["upper"] / rows["lower"]),
        "log_length_if_symmetric": 2 * below,
    }
    designs = rows.assign(**measures).groupby(["distribution", "d", "sizes"], sort=False)
    return designs[list(measures)].mean().reset_index()


def remake(name: str, parkinsons: str | None) -> None:
    command, kept = RUNS[name]
    more = [f"parkinsons={parkinsons}"] if name == "paper" else ["report=false"]  # only the paper keeps its tables
    print(f"{name}: mcvsim {command}", flush=True)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        arguments = [sys.executable, "-m", "mcvsim", *command.split(), *more, f"output={folder}"]
        subprocess.run(arguments, check=True, stdout=subprocess.DEVNULL)
        if _UPPER_LIMITS in kept:
            upper_limits(folder).to_csv(folder / _UPPER_LIMITS, index=False, lineterminator="\n")
        shutil.rmtree(REFERENCE / name, ignore_errors=True)
        for path in (path for pattern in ["config.yaml", *kept.split()] for path in folder.glob(pattern)):
            copy = REFERENCE / name / path.relative_to(folder)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)


if __name__ == "__main__":
    parser = argparse.ArgumentParser("scripts/reference", description="Make the reference results again.")
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(RUNS)} (default: all)")
    parser.add_argument("--parkinsons", metavar="PATH", help="the file parkinsons.data, or `download`; for `paper`")
    options = parser.parse_args()
    if set(options.names) - set(RUNS):
        parser.error(f"choose from {', '.join(RUNS)}")
    if "paper" in (options.names or RUNS) and not options.parkinsons:
        parser.error("Table 7 of `paper` needs --parkinsons PATH, or --parkinsons download")
    for name in options.names or RUNS:
        remake(name, options.parkinsons)
