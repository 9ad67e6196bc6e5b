"""How a study was done, in enough detail to do it again: data, estimands, methods, seed, software and command."""

from collections.abc import Iterable
from typing import Any

from mcvsim import about
from mcvsim.choices import LOG_C
from mcvsim.render.table import Table
from mcvsim.reporting.cells.keys import contender
from mcvsim.reporting.cells.labels import NOT_APPLICABLE, heading_of, study_title
from mcvsim.reporting.cells.sources import Source
from mcvsim.reporting.measures.results import Results
from mcvsim.reporting.measures.views import View
from mcvsim.storage.manifest import Name
from mcvsim.text import listing, plural

_VARIANTS = {"vn": "Voinov-Nikulin", "vv": "Van Valen", "rr": "Reyment", "az": "Albert-Zhang"}
_ESTIMANDS = {
    "ratio": "A ratio is the first group's value over the second's.",
    "difference": "A difference is the first group's value less the second's.",
    "common": "The common value is that of groups whose values are equal.",
}
_MOST_VALUES = 40


def title(results: Results) -> str:
    """Return the command's own title, or else the studies' names; for an unnamed study, what it is of."""
    titles = {manifest.title for manifest in results.manifests}
    if len(titles) == 1 and (own := titles.pop()):
        return own
    if list(results.studies) != ["custom"]:
        return ", ".join(map(study_title, results.studies))
    study = results.studies["custom"]
    return study.title or f"A simulation study of {listing(list(dict.fromkeys(entry.name for entry in study.methods)))}"


def subtitle(results: Results) -> str:
    sources = results.sources
    resamples = sorted({source.method.recipe["resamples"] for source in sources if "resamples" in source.method.recipe})
    parts = [
        f"{_replications(sources)} replications",
        *([f"{_each(f'{count:,}' for count in resamples)} resamples"] if resamples else []),
    ]
    if alphas := [source.alpha for source in sources if source.kind == "method"]:
        parts.append(f"α = {_each(alphas)}")
    levels = [source.confidence for source in sources if source in results.estimates.with_intervals]
    if levels and all(levels):
        parts.append(f"{_each(f'{100 * level:g}%' for level in levels if level)} intervals")
    return ", ".join(parts)


def _replications(sources: list[Source]) -> str:
    return _each(f"{source.planned:,}" for source in sources)


def description(results: Results, name: str) -> list[tuple[str, str]]:
    """Return headings with their paragraphs, after Morris, White and Crowther (2019)."""
    table_sources = [source for source in results.sources if source.table == name]
    runs = list({id(part.run): part.run for source in table_sources for part in source.parts}.values())
    study = results.studies[name]
    views = [view for view in (results.tests_of(name), results.estimates_of(name)) if len(view)]
    seeds = sorted({part.seed for source in table_sources for part in source.parts})
    seeding = f"The seeds are {listing(seeds, _MOST_VALUES)}" if len(seeds) > 1 else f"The seed is {seeds[0]}"
    software = _each(
        (", ".join(f"{package} {number}" for package, number in run.versions.items()) for run in runs), "; or "
    )
    parts = [
        ("Aim", study.title),
        ("Data", _data(views, table_sources)),
        ("Pilot data", study.pilot),
        ("Estimands", _estimands(table_sources)),
        ("Measures", _measures(table_sources, _replications(table_sources), _each(run.alpha for run in runs))),
        (
            "Random numbers",
            f"{seeding}. A replication's data depend only on its seed, the scenario and its number.",
        ),
        ("Software", f"{software}."),
        ("Command", _each((run.command_line for run in runs if run.command_line), "; ")),
    ]
    return [(heading, text) for heading, text in parts if text]


def _each(values: Iterable[Any], between: str = " or ") -> str:
    return between.join(dict.fromkeys(map(str, values)))


def _data(views: list[View], sources: list[Source]) -> str:
    values: dict[str, dict[str, None]] = {}
    for view in views:
        for key in view.keys:
            values.setdefault(key, {}).update(dict.fromkeys(view.labels[key][~view.cells["supporting"]].unique()))
    grid = "; ".join(
        f"{heading_of(views[0].layout, key)} {listing([v for v in key_values if v != NOT_APPLICABLE], _MOST_VALUES)}"
        for key, key_values in values.items()
        if key != "levels" or any("x" in value for value in key_values)
    )
    paired = " Paired groups hold the same subjects, whose normal scores have the correlation ρ^lag between occasions."
    subjects = (
        " Where a spread is stated, the sizes count subjects with several rows each, and icc is the share of the "
        "variance between subjects. For the total MCV, a row is the sum of its subject's draw and its own. For the MCV "
        "within subjects, a subject's rows are multiplied by its own lognormal level."
    )
    laws = [spec for source in sources for spec in source.study.config["distribution"].values()]
    is_positive = any(str(spec["_target_"]).startswith("mcvsim.generators.positive.") for spec in laws)
    positive = " A positive distribution is not shifted: its shape follows from that mean and covariance."
    return (
        "Each of k groups has rows of d variables. They are drawn independently from the distribution, standardized to "
        "mean 0 and covariance I. They are then given the covariance, and a mean in the stated direction whose length "
        "gives the MCV; a literal mean is kept, and the covariance rescaled. Last, they are multiplied by the scale."
        f"{positive if is_positive else ''}{paired if 'correlation' in values else ''}"
        f"{subjects if {'spread', 'icc'} <= set(values) else ''} "
        f"The grid has {plural(len({source.case for source in sources if not source.supporting}), 'scenario')}, "
        f"with these values: {grid}."
    )


def _estimands(sources: list[Source]) -> str:
    variants = listing(
        [f"{_VARIANTS[key]} ({key})" for key in dict.fromkeys(source.method.variant for source in sources)]
    )
    reciprocal = ", and B is 1/C" if any("B" in source.parameters for source in sources) else ""
    text = f"C is a group's multivariate coefficient of variation (MCV) in the sense of {variants}{reciprocal}."
    if any(LOG_C in source.parameters for source in sources):
        text += " logC is its natural logarithm."
    if any(source.method.bulk for source in sources):
        text += " For the robust fit it is the MCV of the t distribution with 3 degrees of freedom that fits best."
    estimands = dict.fromkeys(source.method.estimand for source in sources if source.kind == "estimator")
    text += "".join(f" {_ESTIMANDS[estimand]}" for estimand in estimands if estimand in _ESTIMANDS)
    for name, truth in {s.method.name: s.method.recipe["truth"] for s in sources if "truth" in s.method.recipe}.items():
        function = truth["settings"]["truth"] or "a Python function"
        text += f" {name} is judged against the value of {function} on one very large sample."
    names = list(dict.fromkeys(name for source in sources if source.kind == "method" for name in source.series.targets))
    if names:
        meanings = {
            "group": " 'group' says that all groups are equal.",
            "A": " A, B and A:B are main effects and interactions.",
        }
        text += (
            f" The hypotheses are: {', '.join(names)}.{''.join(meanings.get(name, '') for name in names)} A rate is a "
            "size if its hypothesis holds in the population, and else a power."
        )
    contrasts = {
        name: matrix for source in sources for name, matrix in (source.study.config.get("contrasts") or {}).items()
    }
    return text + "".join(f" The contrast {name} is {matrix}." for name, matrix in contrasts.items())


def _measures(sources: list[Source], replications: str, alpha: str) -> str:
    kinds = {source.kind for source in sources}
    is_alike = len({(source.case, tuple(part.seed for part in source.parts)) for source in sources}) == len(
        {source.case for source in sources}
    )
    parts = [
        f"Each scenario has {replications} replications{', and all methods see the same data' if is_alike else ''}."
    ]
    if "method" in kinds:
        parts.append(f"A test rejects if p ≤ {alpha}. Its rate is of the replications that did not fail.")
    if "estimator" in kinds:
        parts.append("Estimators are judged by bias, standard errors, RMSE, coverage with its two tails, and width.")
    return " ".join([*parts, "The CSV files give each measure with its Monte Carlo error."])


def components_table(results: Results, name: str) -> Table:
    rows: dict[tuple[str, ...], None] = {}
    for source in {(id(s.study), tuple(s.versions)): s for s in results.sources if s.table == name}.values():
        for kind, component_name in (source.name, *source.scenario_components):
            shown = (
                contender(source, results.studies[name].layout)
                if (kind, component_name) == source.name
                else component_name
            )
            rows[kind, shown, *_specification(source, (kind, component_name))] = None
    ordered = sorted(rows, key=lambda row: row[0] not in ("method", "estimator"))
    return Table.plain(
        f"{study_title(name)}: methods and other components",
        ["kind", "name", "what", "settings"],
        3,
        [list(row) for row in ordered],
    )


def _specification(source: Source, name: Name) -> tuple[str, str]:
    settings = source.settings(name)
    key = about.code_key(settings)
    shipped = about.shipped_settings(*name)
    target = settings.pop(key, None)
    if name == source.name and source.method.stop_above:
        settings["stop_above"] = source.method.stop_above
    if name[0] == "method" and shipped and shipped["_target_"] == target:
        what = about.methods()[name[1]].help
    elif str(target).startswith("mcvsim."):
        what = str(target).rpartition(".")[2]
    elif name[1] in source.study.config.get(name[0], {}):
        role = "a resampling test of the statistic " if key == about.STATISTIC else ""
        what = f"{role}{target or 'a Python function'}, version {source.versions[name][:8]}"
    else:
        what = "given by its numbers"
    return what, ", ".join(f"{key}={value}" for key, value in settings.items())
