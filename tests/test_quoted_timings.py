"""Each figure in docs/performance.md is worked out from the stored output of the benchmark."""

import re

import pandas as pd
import pytest

import mcvsim
from tests.support import REFERENCE, text_of

WITH_AVX512, WITHOUT_AVX512 = "benchmark", "benchmark_avx2"
PAGE = text_of("docs/performance.md")


def output(run):
    return (REFERENCE / f"{run}.md").read_text("utf-8")


def section(name, run=WITH_AVX512):
    """The section's table as text, indexed by its first column."""
    text = output(run).split(f"## Section `{name}`")[1].split("## Section")[0]
    lines = [line.strip("|").split("|") for line in text.splitlines() if line.startswith("|")]
    header, _, *rows = ([cell.strip() or None for cell in line] for line in lines)
    return pd.DataFrame(rows, columns=header).ffill().set_index(header[0])


def numbers(cells):
    return cells.str.replace("[,×]", "", regex=True).astype(float)


def span(cells, digits=0):
    return f"{numbers(cells).min():.{digits}f} to {numbers(cells).max():.{digits}f}"


def whole_paper():
    seconds = {}
    for label, run in (("Without", WITHOUT_AVX512), ("With", WITH_AVX512)):
        assert f"{label.lower()} AVX-512" in output(run)
        table = section("reproduce", run)
        baseline, ours = table["seconds"] + " (" + table["range"] + ")"
        yield f"| {label} AVX-512 | {ours} | {baseline} | {table['baseline / run'].iloc[1]} |"
        seconds[run] = numbers(table["seconds"]).tolist()
    fastest_baseline = min(baseline for baseline, _ in seconds.values())
    assert all(round(ours / 60) == 1 and 20 <= fastest_baseline / ours <= 30 for _, ours in seconds.values())
    yield "**20 to 30 times as fast**"
    yield "in about a minute"


def one_test():
    others = section("estimators")
    times = section("permutation").loc["9,999"].set_index("design").loc["d=5, 50/50"]
    yield f"takes {times['wald_test']} µs on one core, and {times['NumPy baseline']} µs in the baseline"
    yield f"`per_jackknife` takes {span(others['per_jackknife'], 1)} times as long"
    yield f"`per_robust` {span(others['per_robust'])} times"


def cheap_studies():
    table = section("cheap")
    assert (numbers(table["ratio"]) > 1).all()
    yield from (f"{study.split()[-1]} | {' | '.join(cells)} |" for study, cells in table.iterrows())


def data_files():
    startup, large = section("startup")["seconds"], section("large").loc["200,000"]
    yield f"a small file in {numbers(startup)['mcvsim test, Beat the Blues']:.1f} s"
    yield f"and takes {span(startup.filter(like='first'))} s"
    yield f"takes {float(large['mcvsim test: seconds']):.0f} s and {large['MB']} MB"
    yield f"20,000 features of 24 samples take {numbers(section('features')['seconds'])['20,000']:.0f} s"


def own_statistic():
    forms = section("statistics").set_index("form")
    relative = forms["ours / built-in"]
    yield f"or `log_mcv` | {span(relative.filter(regex='mean|log_mcv'), 1)} |"
    yield f"with numba | {span(relative.filter(regex='numba|vectorized'))} |"
    yield f"plain Python | {span(relative['groups, plain'])} |"
    assert numbers(forms.loc["groups, plain", "scipy / ours"]).between(0.7, 1.4).all()


def studies():
    yield f"costs {numbers(section('own')['microseconds']).item():.0f} µs for each call"
    intervals = section("intervals")["µs"]
    yield f"bootstrap interval costs {span(intervals['percentile':])} µs"
    memory = section("memory")["peak MB"]
    yield f"50,000 need {memory['50,000']} MB, and 500,000 need {memory['500,000']} MB"
    milliseconds, _, workers = numbers(section("cluster")["value"])
    assert workers >= 2000
    yield f"a task takes {milliseconds} ms, so one run could keep thousands of workers busy"
    mcd, s_estimator = (pd.Series(shares.split(" / ")) for shares in section("robust")["optimum found (%)"])
    yield f"in {span(mcd)}% of samples, and that of `ah_s` in {numbers(s_estimator).min():.0f}%"


@pytest.mark.parametrize("source", [whole_paper, one_test, cheap_studies, data_files, own_statistic, studies])
def test_a_quoted_timing_is_that_of_the_benchmark(source):
    assert [passage for passage in source() if passage not in PAGE] == []


@pytest.mark.parametrize("run", [WITH_AVX512, WITHOUT_AVX512])
def test_the_timings_are_of_this_release(run):
    assert re.match(r"# Benchmark of mcvsim (\S+)", output(run))[1] == mcvsim.__version__
