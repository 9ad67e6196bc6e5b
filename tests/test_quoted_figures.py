"""Each figure that the manual quotes from results/reference is worked out from its file, and must stand on its page."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
import yaml

import mcvsim
from mcvsim.paper import parkinsons
from tests.support import REFERENCE, text_of

JACKKNIFE = "per_jackknife"


@cache
def read(study, file="summary"):
    return pd.read_csv(REFERENCE / study / f"{file}.csv", dtype={"sizes": str, "mcv": str, "scale": str, "levels": str})


def where(cells, **keys):
    """A list stands for any of its values."""
    for key, value in keys.items():
        cells = cells[cells[key].isin(value if isinstance(value, list) else [value])]
    assert len(cells), keys
    return cells


def span(values, digits=1, between="–"):
    return between.join(dict.fromkeys(f"{value:.{digits}f}" for value in (values.min(), values.max())))


def sizes(cells, method, **keys):
    return where(cells, kind="size", method=method, **keys)["percent"]


def power(cells, method, digits=0, column="percent", **keys):
    return f"{where(cells, kind='power', parameter='C', method=method, **keys)[column].mean(skipna=False):.{digits}f}"


def adjusted(cells, method, digits=0, **keys):
    return power(cells, method, digits, "adjusted_power", **keys)


def row(*entries):
    return f"| {' | '.join(map(str, entries))} |"


def hard_cases():
    cells, methods = read("hard_nulls", "measures"), [JACKKNIFE, "per_rescaled", "per", "asy"]
    nulls = where(cells, kind="size", method=JACKKNIFE, parameter="C").sort_values("percent", ascending=False)
    yield f"`hard_nulls` has {len(nulls)} null hypotheses"
    yield row("Size", *(span(sizes(cells, method)) for method in methods))
    yield row("Power", *(power(cells, method, 1) for method in methods))
    yield row("Adjusted power", *(adjusted(cells, method, 1) for method in methods))
    worst = nulls.query("percent > 7.5")
    yield f"It exceeds 7.5% in {len(worst)}."
    small, large = (sizes(read("shape"), JACKKNIFE, sizes=n).max() for n in ("20 40", "80 160"))
    yield f"falls from {small:.1f} to {large:.1f} when the groups grow from 20 and 40 rows to 80 and 160"


def found(role, **keys):
    cells = read("stress_intervals" if "estimand" in keys else "stress_tests", "stress")
    (cell,) = where(cells, role=role, **keys).itertuples()
    return cell


def searched_tests():
    worst, simplest, larger = (found(role, method=JACKKNIFE) for role in ("worst", "simplest", "more_rows"))
    rows = list(map(int, worst.sizes.split()))
    yield f"reaches {worst.percent:.1f}, in {worst.k} groups of unlike shape with {min(rows)} to {max(rows)} rows"
    yield "only {0} rows of `{2}` beside {1} of `{3}`".format(*simplest.sizes.split(), *simplest.distribution.split())
    yield f"still {simplest.percent:.1f}, and with four times the rows {larger.percent:.1f}"
    paper = found("worst", method="per")
    scales = list(map(float, paper.scale.split()))
    yield f"reaches {paper.percent:.1f}, with {paper.d} variables"
    yield f"scales that differ by a factor of {max(scales) / min(scales):g}."


def searched_intervals():
    ratio, one = (found("worst", estimand=estimand) for estimand in ("ratio", "group"))
    yield f"a coverage of {100 - ratio.percent:.1f} for the ratio"
    yield "with {1} `{3}` rows beside {0} of `{2}`".format(*ratio.sizes.split(), *ratio.distribution.split())
    yield f"it found {100 - one.percent:.1f}, with {one.sizes} `{one.distribution}` rows"


def searched_headlines():
    yield f"found a size of {found('worst', method=JACKKNIFE).percent:.1f}% for it"
    yield f"and {found('worst', method='per').percent:.1f}% for the paper's test"
    yield f"for a ratio covered {100 - found('worst', estimand='ratio').percent:.1f}%"


def price_on_like_groups():
    ours, theirs = (adjusted(read("scale", "measures"), method, scale="1 1") for method in (JACKKNIFE, "per"))
    yield f"{ours} against {theirs}%"


def scales():
    methods = [JACKKNIFE, "per_rescaled", "per", "boot", "boot_rescaled"]
    for ratio in (1, 1.2, 2, 10):
        cells = where(read("scale", "measures"), scale=f"{ratio} 1")
        yield row(ratio, *(span(sizes(cells, m)) for m in methods), *(adjusted(cells, m) for m in (JACKKNIFE, "per")))
    cells = read("scale_gap")
    ratio, mcv = (cells[key].str.split().str[0].astype(float) for key in ("scale", "mcv"))
    largest = cells.groupby((np.log(ratio) / np.minimum(mcv, 0.5)).round(2))["percent"].max()
    yield f"{largest[largest <= 7].index.max():g} is the largest gap at which no size of `per` exceeded 7"


def paired():
    cells, both = read("paired"), (JACKKNIFE, "per_unpaired")
    pairs, mixed = where(cells, levels="2"), where(cells, levels="2x3")
    assert (set(pairs["d"]), set(pairs["sizes"]), set(mixed["d"])) == ({1}, {"15 15", "30 30"}, {1, 3})
    yield "one variable under two conditions, with 15 or 30 subjects"
    for correlation, own in pairs.groupby("correlation"):
        yield row(f"{correlation:g}", *(span(sizes(own, m)) for m in both), *(power(own, m) for m in both))
    yield f"with d = 1 and 3, the paired test's sizes are {span(sizes(mixed, JACKKNIFE), between=' to ')}"
    yield f"between subjects then has a size of up to {sizes(mixed, both[1], hypothesis='A').max():.1f}"
    yield f"with `gamma` data, the paired test's sizes reach {sizes(read('paired_skewed'), JACKKNIFE).max():.1f}"


def subjects():
    rows = {
        ("total", "8 8", "normal"): "8, 8 × 10 | normal",
        ("total", "10 25", "t5"): "10, 25 × 2 to 8 | t5",
        ("total", "10 25", "normal"): "10, 25 × 5 | normal, unequal ICCs",
        ("within", "20 20", "normal"): "20, 20 × 2 | normal",
        ("within", "15 40", "t5"): "15, 40 × 2 | t5, unequal ICCs",
        ("within", "12 12 12", "gamma"): "12, 12, 12 × 2 to 4 | gamma",
        ("within", "3 3", "normal"): "3 paired × 10 | normal",
    }
    for (spread, n, distribution), label in rows.items():
        cells = where(read("subjects"), spread=spread, sizes=n, distribution=distribution, parameter="C")
        first, *others = (f"{sizes(cells, m).item():.1f}" for m in (JACKKNIFE, "per_of_rows", "normal_subjects"))
        yield row(f"`{spread}`", label, first, power(cells, JACKKNIFE), *others)
    yield f"`normal_subjects` has a power of {power(read('subjects'), 'normal_subjects', sizes='3 3')},"
    yield f"The 95% intervals cover {span(read('subjects', 'estimates')['coverage'], between=' to ')}%"


def outliers():
    cells, methods = read("outliers", "measures"), [JACKKNIFE, "per_robust", "ah_s", "ah_r"]
    for label, distribution in (("None", "normal"), ("Widely spread", "contaminated"), ("Shifted", "shifted")):
        own = where(cells, distribution=distribution)
        yield row(label, *(span(sizes(own, m)) for m in methods), *(adjusted(own, m) for m in methods))
    yield f"`per_jackknife` is {span(sizes(cells, JACKKNIFE, distribution='contaminated normal'), 0, ' to ')}."
    yield f"its sizes are {span(sizes(read('bulk'), 'per_robust', levels='2x2'), between=' to ')}"
    yield f"the same MCV they are {span(sizes(read('bulk'), 'per_robust', levels='2'), between=' to ')}"


def one_variable():
    methods = [JACKKNIFE, "feltz_miller", "mslr"]
    for distribution, cells in read("univariate").groupby("distribution"):
        found = [sizes(cells, method) for method in methods]
        powers = ["inflated" if own.max() > 7.5 else power(cells, m) for m, own in zip(methods, found, strict=True)]
        yield row(distribution, *(span(own, int(own.min() < 10)) for own in found), *powers)


def post_hoc():
    jackknife, bootstrap = "posthoc_jackknife", "posthoc_boot_rescaled"
    cells = read("posthoc")
    assert set(cells["sizes"].str.split().str[0]) == {"10", "20", "40", "80"}
    yield f"that of the jackknife is {span(sizes(cells, jackknife), between=' to ')}"
    yield f"that of the asymptotic test {span(sizes(cells, 'posthoc_asy'), 0, ' to ')}."
    weak, strong = (power(cells, method, d=5, sizes="20 20 20 20") for method in (bootstrap, jackknife))
    yield f"{weak} at d = 5 and 20 rows even if rescaled, where the jackknife has {strong}."


def rounded_readings():
    tiny, ten, twenty = (
        sizes(read("rounded"), JACKKNIFE, sizes=n).max() for n in (["4 4", "5 5", "6 6", "4 10"], "10 10", "20 20")
    )
    yield f"size is then up to {tiny:.1f}. With ten it is up to {ten:.1f}, and with twenty up to {twenty:.1f}."


def intervals():
    for estimator, words in (("jackknife", "interval covers"), ("classical", "the asymptotic one")):
        cells = where(read("intervals", "estimates"), parameter="C", estimator=estimator)
        yield f"{words} {span(cells['coverage'], 0, ' to ')}%"
    limits = read("intervals", "upper_limits")
    yield f"too low in {span(limits['too_low'], between=' to ')}% of these samples"
    yield f"{span(100 * limits['log_length'] / limits['log_length_if_symmetric'] - 100, 0, ' to ')}% longer"
    yield f"too low in up to {limits['too_low_if_symmetric'].max():.1f}%"


def competing_intervals():
    distributions = ["normal", "t5", "gamma_positive", "lognormal_positive"]
    single, ratios = (read(study, "estimates") for study in ("cv_intervals", "ratio_intervals"))
    for name in ratios["estimator"].unique():
        entries = []
        for cells in (single, ratios):
            least = cells[cells["estimator"] == name].groupby("distribution")["coverage"].min()
            entries += [f"{least[key]:.1f}" if key in least else "–" for key in distributions]
        yield row(f"`{name}`", *entries)
    widths = where(single, distribution="normal", mcv="0.1").set_index(["estimator", "sizes"])["median_width"]
    excess = 100 * widths["jackknife"] / widths["exact_normal"] - 100
    yield f"{excess['10']:.0f}% wider than the exact one with 10 rows, and {excess['100']:.0f}% with 100"


def answers():
    cells = read("answer_intervals", "estimates")
    single = where(cells, estimand="group")
    of_rows = single[single["spread"].isna()]
    jackknife = where(of_rows, estimator="jackknife")
    kinds = {"Normal": "normal", "Rounded": "rounded rounded_between", "t5": "t5"}
    kinds |= {"Gamma": "gamma_positive", "Lognormal": "lognormal_positive"}
    ratios = where(cells[cells["spread"].isna()], estimand="ratio", estimator="jackknife")
    for label, distribution in kinds.items():
        of_groups, ratio = (where(part, distribution=distribution) for part in (jackknife, ratios))
        yield row(label, span(of_groups["coverage"]), f"{of_groups['too_low'].max():.1f}", span(ratio["coverage"]))
    for name in ("pooled", "graybill_wang", "satterthwaite", "jackknife"):
        runs = where(single, estimator=name, spread="total")
        yield f"| {span(runs['coverage'])} | {runs['too_low'].max():.1f} |"


def worst_upper_limit():
    cells = where(read("answer_intervals", "estimates"), estimand="group", estimator="jackknife")
    heavy, skewed = (where(cells, distribution=name)["too_low"].max() for name in ("t5", "lognormal_positive"))
    yield f"too low in {heavy:.1f}% of heavy-tailed samples, and in {skewed:.1f}% of lognormal ones with a CV of 1"


def variants():
    cells, names = read("variants"), ["vn", "vv", "rr", "az"]
    yield f"with sizes from {span(sizes(cells, names), between=' to ')}"
    vn, vv, rr, az = (power(cells, name, covariance="identity") for name in names)
    yield f"their powers are {vv} and {rr}, against {vn} for `vn` and {az} for `az`"


def rms(cells):
    return f"{np.sqrt((cells['z'] ** 2).mean()):.2f}"


def reproduction():
    runs = [read(name, "comparison") for name in ("paper_default", "paper")]
    for table, cells in runs[0].groupby("table"):
        yield row(len(cells), *(rms(where(run, table=table)) for run in runs))
    for methods in (["asy", "per"], ["ah_c", "ah_r", "ah_s", "ah_sp"]):
        figures = (", ".join(rms(where(run, method=method)) for method in methods) for run in runs)
        yield row(f"{len(where(runs[0], method=methods[0]))} each", *figures)
    yield row("All", f"{len(runs[0]):,}", *map(rms, runs))
    first, second = (run["z"].abs() <= 3 for run in runs)
    yield f"In the default run {first.mean():.1%} of the cells lie within |z| ≤ 3. In the long run {second.mean():.1%}"
    yield f"{runs[1]['misprint'][~second].count()} of the {(~second).sum()} others are the [misprints]"
    examples = where(read("paper", "examples"), table=["table7", "table8"])
    gaps = (examples["ours"] - examples["published"]).abs().groupby(examples["column"].str[:-2]).max()
    yield f"within {np.ceil(100 * gaps[['asy', 'ah_c', 'ah_s', 'ah_sp']].max()) / 100:.2f} points of the printed ones"
    yield f"differ by up to {gaps['ah_r']:.1f} points"
    cells = where(read("paper_rescaled"), mcv="0.07 0.1").set_index(["method", "parameter"])["percent"]
    yield "`per` has {:.0f}% power for C and {:.0f}% for B, and `per_rescaled` {:.0f}% and {:.0f}%".format(
        *cells["per"], *cells["per_rescaled"]
    )


def misprints():
    table9 = where(read("paper", "examples"), table="table9", column=["C_<6m", "B_<6m"])
    printed, ours = where(table9, row="drugs")["published"], where(table9, row="no drugs")["ours"]
    yield "{} and {} should be {:.2f} and {:.2f}".format(*printed, *ours)


def headlines():
    cells = read("paper", "comparison")
    yield f"our {len(cells):,} rates differ"
    yield f"the typical difference is {rms(cells)} standard errors"
    ours, theirs = (sizes(read("hard_nulls"), method, parameter=["C", "B"]) for method in (JACKKNIFE, "per"))
    yield f"In {len(ours) // 2} [hard cases]"
    yield f"`per_jackknife` rejects a true null hypothesis {span(ours, 1, ' to ')}%"
    yield f"the paper's test up to {theirs.max():.1f}%"
    yield f"it reaches {sizes(read('outliers'), JACKKNIFE, distribution='contaminated normal').max():.0f}%"
    yield f"the test rejects up to {sizes(read('rounded'), JACKKNIFE).max():.1f}% of true null hypotheses"
    ratios = where(read("answer_intervals", "estimates"), estimand="ratio", estimator="jackknife")
    worst = ratios.loc[ratios["coverage"].idxmin()]
    assert worst["distribution"].startswith("rounded")
    yield f"covers as little as {worst['coverage']:.1f}%"


PAGES = {
    "README.md": [headlines, searched_headlines, price_on_like_groups, worst_upper_limit],
    "docs/reproduction.md": [reproduction, misprints],
    "docs/choosing-a-test.md": [
        hard_cases, price_on_like_groups, scales, paired, subjects, outliers, one_variable, post_hoc, variants,
        rounded_readings, searched_tests,
    ],
    "docs/choosing-an-interval.md": [answers, competing_intervals, intervals, searched_intervals],
}  # fmt: skip


@pytest.mark.parametrize(("page", "source"), [(page, source) for page in PAGES for source in PAGES[page]])
def test_a_quoted_figure_is_that_of_its_file(page, source):
    assert [passage for passage in source() if passage not in text_of(page)] == []


def test_the_misprinted_estimate_of_table_7(parkinsons_file):
    voices = pd.read_csv(parkinsons_file)
    ill = voices.loc[voices["status"] == 1, parkinsons.VARIABLES[:3]].to_numpy()
    mean, covariance = ill.mean(axis=0), np.cov(ill.T, bias=True)
    mcv = (mean @ np.linalg.solve(covariance, mean)) ** -0.5
    assert f"The estimate given as 20.60 is {100 * mcv:.2f}" in text_of("docs/reproduction.md")


ADVICE = ["docs/choosing-a-test.md", "docs/choosing-an-interval.md"]


@pytest.mark.parametrize("page", ADVICE)
def test_the_advice_has_no_figure_that_is_not_checked(page):
    text = text_of(page)
    for passage in (passage for source in PAGES[page] for passage in source()):
        text = text.replace(passage, "")
    settings = {"0.1", "0.2", "0.3", "0.5", "0.7", "0.95", "1.6", "2.5", "7.5"}
    assert set(re.findall(r"\d+\.\d+|\d+–\d+", text)) <= settings


def test_the_advice_cites_the_studies_that_are_stored():
    cited = set(re.findall(r"(?:[Ss]tudy|search\S*) `(\w+)`", " ".join(map(text_of, ADVICE))))
    stored = {path.parent.name for path in REFERENCE.glob("*/config.yaml")}
    assert cited == stored - {"paper", "paper_default", "paper_rescaled", "paired_skewed"}  # not named after a study


def test_the_reference_results_are_small_and_of_one_release():
    configs = list(REFERENCE.glob("*/config.yaml"))
    versions = {re.search(r"^versions:.*", path.read_text("utf-8"), re.M | re.S)[0] for path in configs}
    assert [yaml.safe_load(text)["versions"]["mcvsim"] for text in versions] == [mcvsim.__version__]
    assert {path.parent.name for path in configs} <= set(re.findall(r"`(\w+)`", text_of(REFERENCE / "README.md")))
    assert sum(path.stat().st_size for path in REFERENCE.rglob("*")) < 5e6
