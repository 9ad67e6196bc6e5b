"""What programs may rely on. These lists can grow, and nothing in them can change or move."""

import dataclasses
import inspect
import json
import os
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

import mcvsim
from mcvsim.about import CONFIGS
from mcvsim.components.catalogue import KINDS, Catalogue
from mcvsim.configuration.compose import compose
from mcvsim.data.selection import PILOT_KEYS
from tests.support import DATA, ROOT, normal_groups

SIGNATURES = {
    "estimate": "x * parameter='C' variant='vn' confidence=0.95 interval='jackknife' subjects=None spread=None "
    "n_resamples=9999 rng=None config_dir=None",
    "wald_test": "groups contrast=None * parameter='C' variant='vn' method='permutation' rescale=False "
    "n_resamples=9999 rng=None alternative='two-sided' estimator='classical' paired=False subjects=None spread=None",
    "posthoc": "groups contrast='tukey' * parameter='C' variant='vn' method='bootstrap' rescale=False confidence=0.95 "
    "control=None n_resamples=9999 rng=None estimator='classical' paired=False subjects=None spread=None",
    "feltz_miller": "groups=None * n=None mean=None sd=None cv=None",
    "mslr": "groups=None * n=None mean=None sd=None n_resamples=9999 rng=None cv=None",
    "analyze": "frame responses=() factors=() * methods=('asy' 'per' 'per_rescaled' 'per_jackknife') variants=('vn',) "
    "parameters=('C' 'B') "
    "nested=None contrasts=None alternative='two-sided' posthoc=None control=None confidence=0.95 model='normal' "
    "n_resamples=9999 rng=None interval='jackknife' posthoc_factor=None details=False groups=() "
    "paired=False subject=None summary=None cv_unit=None each=False where=() missing=None "
    "fill_down=False skip_rows=() keep_rows=() decimal=None spread=None replicates=() features=None limit=None "
    "config_dir=None",
    "draw_groups": "study=None overrides=() * scenario=None replication=0 distributions=None config_dir=None",
    "run_study": "study=None overrides=() * methods=None distributions=None config_dir=None output=None "
    "estimators=None",
    "resampling_test": "groups statistic * scheme='permutation' rescale=True vectorized=False n_resamples=9999 "
    "rng=None contrast=None estimator='classical' variant='vn' paired=False",
    "stress": "methods=None overrides=() * estimators=None distributions=None config_dir=None output=None",
    "load_pvalues": "folder",
    "load_estimates": "folder",
}
TYPES = "Analysis CvResult Estimate InputError McvWarning PosthocResult ResamplingResult WaldResult"
READING = (
    "response factor groups where sheet encoding delimiter decimal missing fill-down skip-rows keep-rows "
    "hidden-rows subject paired spread replicates"
)
ESTIMATE = "estimate standard_error lower upper corrected interval"
FIELDS = {
    "wald_test": "statistic df pvalue mcse n_resamples n_degenerate z",
    "posthoc": "labels estimate standard_error statistic lower upper pvalue critical_value n_degenerate scale",
    "feltz_miller": "statistic df pvalue mcse",
    "mslr": "statistic df pvalue mcse",
}
FLAGS = {
    "test": f"{READING} nested contrast method variant parameter alternative posthoc control confidence model "
    "resamples seed format plot interval posthoc-factor details sheets summary cv-unit each limit features config-dir",
    "report": "alpha bold output pool-seeds against sheet encoding delimiter",
    "verify": "all",
    "replay": "scenario replication method save list",
    "power": "mcv sizes target d levels hypothesis distribution covariance scale method parameter variant alpha "
    f"replications resamples seed n-jobs config-dir format correlation within rows icc pilot limit interval {READING}",
}
SETTINGS = "replications resamples alpha seed stop_above bold output report dry_run n_jobs chunk_size backend timeout"
NAMES = {
    "method": "ah_c ah_r ah_s ah_sp asy boot boot_rescaled feltz_miller interval mslr per per_rescaled posthoc_asy "
    "posthoc_boot posthoc_boot_rescaled per_jackknife posthoc_jackknife interval_asy per_robust normal_subjects "
    "per_plain "
    "bennett forkman",
    "estimator": "classical exact_normal jackknife robust miller mckay vangel generalized lognormal percentile bca "
    "bootstrap_t lncvr normal_ratio pooled graybill_wang satterthwaite",
    "distribution": "contaminated gamma lognormal normal pe05 pe2 shifted t5 gamma_positive lognormal_positive "
    "weibull birnbaum_saunders inverse_gaussian moments rounded",
    "mean": "axis diagonal",
    "covariance": "ar1 compound identity units",
}
STUDIES = "custom outliers scale scale_gap shape table1 table2 table3 table4 table6 univariate variants "
STUDIES += "bulk hard_nulls intervals paired posthoc subjects intervals_in_r ratios_in_r cv_intervals ratio_intervals"
STUDIES += " answer_intervals rounded"
GRID = "distribution k d sizes mcv scale mean covariance variant levels"
SUMMARY = (
    "table distribution k d sizes mcv hypothesis method parameter kind percent bold scale mean covariance variant "
    "levels replications rejections failures mcse"
)
COLUMNS = {
    "summary": SUMMARY,
    "comparison": f"{SUMMARY} published z misprint measure ours",
    "examples": "table row column published ours",
    "measures": f"table scenario {GRID} hypothesis method parameter kind supporting alpha percent mcse matching_size "
    "adjusted_power adjusted_mcse failures warnings degenerate milliseconds milliseconds_mcse",
    "paired": f"table scenario {GRID} hypothesis parameter method other pairs difference mcse",
}
RECORDS = {
    "groups": "group n variant parameter estimate standard_error lower upper corrected interval mean sd minimum "
    "maximum sample_cv",
    "tests": "effect variant parameter method statistic df pvalue mcse degenerate z caveat",
    "posthoc": "contrast variant parameter method estimate standard_error statistic lower upper pvalue mcse "
    "critical_value degenerate scale caveat",
}


def test_exported_names_and_signatures():
    assert set(mcvsim.__all__) == {*SIGNATURES, *TYPES.split()}
    for name, expected in SIGNATURES.items():
        parameters = inspect.signature(getattr(mcvsim, name)).parameters.values()
        bare = inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters])
        assert str(bare)[1:-1].replace(", ", " ") == expected


def test_result_fields():
    groups = normal_groups([60, 60], 1)
    assert " ".join(dataclasses.asdict(mcvsim.estimate(groups[0]))) == ESTIMATE
    assert {name: " ".join(dataclasses.asdict(getattr(mcvsim, name)(groups))) for name in FIELDS} == FIELDS


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    parser = import_module(f"mcvsim.cli.{command}").build_parser()
    flags = [flag for action in parser._actions[1:] for flag in action.option_strings]
    assert set(flags) == {f"--{name}" for name in FLAGS[command].split()}
    assert all(flag in parser.format_help() for flag in flags)


def test_config_keys_and_names():
    config = compose("config", ["backend=dask"])
    assert set(config) == {
        *SETTINGS.split(),
        *["name", "title", "methods", "grid", "grids", "null_mcv", "contrasts", "layout"],
        *["estimators", "axes", "pilot", "watch", "parameters", "estimands", "against"],
        *["patterns", "tables", "figures", "copy_inputs"],
        *KINDS,
    }
    assert set(config["grid"]) == {
        *GRID.split(),
        *["correlation", "within", "spread", "rows", "icc", "pattern", "effect"],
    } - {"levels"}
    layout = "rows columns measures digits proportions where alpha mcse notes labels caption label x panels"
    assert (" ".join(config["layout"]), " ".join(config["backend"])) == (layout, "name address timeout")
    assert set(config["pilot"]) == {"file", *READING.replace("-", "_").split()} == {"file", *PILOT_KEYS}
    assert set(compose("reproduce", [])) == {*SETTINGS.split(), "studies", "methods", "parkinsons", "copy_inputs"}
    assert {kind: Catalogue().names(kind) for kind in KINDS} == {kind: sorted(NAMES[kind].split()) for kind in KINDS}
    assert {path.stem for path in (CONFIGS / "study").iterdir()} == set(STUDIES.split())


def test_output_columns(cli):
    cli(
        "reproduce", "studies=[table2]", "methods=[asy,per]", "replications=2", "n_jobs=1", "report=false", "output=out"
    )
    assert {name: " ".join(pd.read_csv(f"out/{name}.csv")) for name in COLUMNS} == COLUMNS
    stored = f"scenario {GRID} method replication hypothesis parameter pvalue error warning degenerate"
    assert " ".join(mcvsim.load_pvalues("out")) == stored
    flags = ["--response", "y1", "--factor", "lab", "--posthoc", "mean", "--format", "json"]
    printed = json.loads(cli("test", DATA / "one_way.csv", *flags).out)
    assert {name: " ".join(records[0]) for name, records in printed.items()} == RECORDS
    flags = ["--mcv", "0.2", "0.3", "--sizes", "9", "--replications", "9", "--n-jobs", "1", "--format", "json"]
    answer = json.loads(cli("power", *flags).out)
    assert (
        " ".join(answer)
        == "hypothesis sizes power size size_range at_floor mcv notes warnings method per_jackknife per_rescaled"
    )
    assert " ".join(answer["power"]) == "percent mcse failures"


def test_it_runs_where_no_cache_can_be_written():
    # Files in the place of the cache folders stop root too.
    shutil.copytree(ROOT / "mcvsim", "mcvsim", ignore=shutil.ignore_patterns("__pycache__"))
    for path in [Path("home"), *(folder.parent / "__pycache__" for folder in Path("mcvsim").rglob("__init__.py"))]:
        path.touch()
    environment = {key: value for key, value in os.environ.items() if not key.startswith(("XDG_", "NUMBA_"))}
    script = "from mcvsim.compiled import indices; print(indices.__file__, indices.spawn([1], [2]).shape)"
    environment["HOME"] = str(Path("home").resolve())
    result = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert result.stdout.strip() == f"{Path('mcvsim/compiled/indices.py').resolve()} (1, 1)", result.stderr
