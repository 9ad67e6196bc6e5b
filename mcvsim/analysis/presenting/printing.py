"""An analysis for a reader: the answer, then the groups, then the tests behind it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from mcvsim import about
from mcvsim.analysis.computing.effect_ratios import EffectRatio
from mcvsim.analysis.computing.examination import Examination
from mcvsim.analysis.computing.ratio import Ratio, shown_values
from mcvsim.analysis.presenting.conclusions import Claim, claims_of, quantity
from mcvsim.analysis.presenting.effect_sizes import effect_sentence, ratio_sentence
from mcvsim.analysis.request import Request
from mcvsim.choices import LOG_C
from mcvsim.data.findings import Finding, give, note, texts
from mcvsim.dialects import Dialect
from mcvsim.inference.intervals.bulk import OUTLYING
from mcvsim.render.numbers import p_value, significant
from mcvsim.render.table import Table
from mcvsim.text import listing

_HEADINGS = {
    "standard_error": "std. error",
    "pvalue": "p-value",
    "mcse": "MC error",
    "pvalue_holm": "Holm",
    "pvalue_bh": "BH",
    "pooled_cv": "pooled SD/mean",
    "pooled_lower": "lower",
    "pooled_upper": "upper",
    "repeatability_cv": "repeatability",
    "between_runs_cv": "between runs",
    "within_laboratory_cv": "within-laboratory",
    "sd": "SD",
    "minimum": "min",
    "maximum": "max",
    "sample_cv": "CV (n-1)",
}
_FEW_RUNS = 20  # with more, the total CV is within 2.5% of the within-laboratory one
_SPREADS = {
    "within": "says how well a subject's own values agree, relative to that subject's mean. "
    "It is the root mean square of the subjects' CVs, which exceeds their mean",
    "total": "is that of all rows, so it includes the differences between subjects",
}


class JointReport:
    """The answer fits one screen. Details, and methods that are asked for by name, add to it."""

    def __init__(
        self, examination: Examination, ratio: Ratio | None = None, effect_ratios: Sequence[EffectRatio] = ()
    ) -> None:
        self.ratio = ratio
        self.effect_ratios = list(effect_ratios)
        self._examination = examination
        self.data = examination.data
        self.request = examination.request
        self.findings = examination.findings
        self.groups = examination.groups
        self.tests = examination.tests
        self.posthoc = examination.posthoc

    @property
    def level(self) -> str:
        return f"{100 * self.request.confidence:g}%"

    def claims(self) -> list[Claim]:
        return list(claims_of(self._examination))

    def tables(self, conclusions: list[str], dialect: Dialect | None) -> list[Table]:
        """Return the answer's tables. Without a dialect they are for a manuscript, and hold no advice."""
        request = self.request
        warnings = texts(filter(request.concerns_the_answer, self.findings), "warning", dialect)
        effect_sizes = [ratio_sentence(self._examination, self.ratio)] if self.ratio else []
        effect_sizes += [effect_sentence(self._examination, ratio) for ratio in self.effect_ratios]
        opening = [*conclusions, *effect_sizes, *(f"Warning: {text}" for text in warnings)]
        tables = [replace(self._groups(self.shown(self.groups), dialect), opening=opening)]
        if "repeatability_cv" in self.groups:
            tables.append(self._components(self.groups.drop_duplicates("group")))
        if "pooled_cv" in self.groups and not self.data.is_of_runs:
            tables.append(self._pooled(self.groups.drop_duplicates("group"), dialect))
        if "robust" in self.groups:
            tables.append(self._bulk(self.shown(self.groups)))
        if len(self.posthoc):
            tables += [self._posthoc(rows) for _, rows in self.shown(self.posthoc).groupby("scale", sort=False)]
        if len(self.tests) and (request.details or request.methods):
            tables.append(self._tests(warnings, dialect))
        notes = [*tables[-1].notes, *method_notes(request)]
        if dialect is None and len(self.tests):
            notes += method_definitions(request)
        return [*tables[:-1], replace(tables[-1], notes=notes)]

    def shown(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the rows to show: without details, only the first parameter and the most trusted post hoc method."""
        if self.request.details:
            return frame
        if "method" in frame:
            frame = frame[frame["method"] == (self.request.stand_in or about.by_trust(frame["method"])[0])]
        return frame[frame["parameter"] == frame["parameter"].iloc[0]]

    def _groups(self, groups: pd.DataFrame, dialect: Dialect | None) -> Table:
        data = self.data
        request = self.request
        parameters = list(groups["parameter"].unique())
        figures = [
            "n",
            "mean",
            *(["sd"] if data.samples.layout.spread != "within" or data.is_of_runs else []),
            "value",
            "lower",
            "upper",
        ]
        if request.details:
            spreadsheets = ["sample_cv"] if data.samples.layout.spread != "within" and not data.is_of_runs else []
            figures[-3:-2] = ["minimum", "maximum", *spreadsheets, "estimate", "standard_error", "corrected"]
            figures[-2:-2] = ["value"] if "interval_estimate" in groups else []
        groups = groups.assign(value=shown_values(groups))
        figures = [key for key in figures if key in ("lower", "upper") or groups[key].notna().any()]
        headings = {"value": data.quantity or data.measure.split()[-1] if parameters == ["C"] else "B"}
        headings |= {"value": request.interval} if request.details else {}
        if data.samples.layout.spread:
            figures = ["subjects", *figures]
            headings["n"] = "values" if data.groups.observations.stacking else "rows"
        what = " and ".join(quantity(data, parameter, estimated=True) for parameter in parameters)
        by = f" by {listing(data.factors)}" if len(data.samples.sizes) > 1 else ""
        title = f"{what[0].upper()}{what[1:]}{by}, with {self.request.group_interval('intervals')}"
        notes = texts([*self.findings, *self._definitions(parameters)], "note", dialect)
        table = frame_table(
            title, groups, [*_varying(groups), "group"], figures, [*notes, self._assumptions()], headings
        )
        return table if dialect else self._with_factors_as_columns(table)

    def _with_factors_as_columns(self, table: Table) -> Table:
        """Replace the groups' names, which flags take, by the levels that a manuscript shows."""
        crossing = self.data.groups.crossing
        if len(crossing.factors) < 2:
            return table
        levels = dict(zip(self.data.groups.names, crossing.levels_of_cells, strict=True))
        stub = [*table.stub[:-1], *crossing.factors_in_order]
        rows = [((*labels[:-1], *levels[labels[-1]]), entries) for labels, entries in table.rows]
        return replace(table, stub=stub, rows=rows)

    def _pooled(self, groups: pd.DataFrame, dialect: Dialect | None) -> Table:
        title = f"The pooled SD within subjects over the mean (repeatability), with {self.level} intervals"
        said = "These intervals hold only for normal data with one SD for all subjects."
        caveat = note("interval", said, "The answer uses them with ", give(interval="normal"), ".")
        figures = ["sd", "pooled_cv", "pooled_lower", "pooled_upper"]
        return frame_table(title, groups, ["group"], figures, [caveat.worded(dialect)])

    def _components(self, groups: pd.DataFrame) -> Table:
        caveat = (
            "The squares of the first two add up to that of the third. Only one level of runs is modelled, so days, "
            "lots or sites above them are not told apart, and no conformity with a standard is claimed."
        )
        figures = ["repeatability_cv", "between_runs_cv", "within_laboratory_cv"]
        return frame_table("The parts of the CV, by analysis of variance", groups, ["group"], figures, [caveat])

    def _definitions(self, parameters: list[str]) -> Iterator[Finding]:
        data = self.data
        request = self.request
        spread = data.samples.layout.spread
        definition = partial(note, "definition")
        if "C" in parameters:
            yield definition(fractions_note(data.measure))
        ratios = [self.ratio] if self.ratio else self.effect_ratios
        if ratios and request.interval not in ("jackknife", ratios[0]["interval"]):
            yield definition(f"The {request.interval} interval is for the groups alone, and not for their ratio.")
        if spread and (not data.is_of_runs or len(self.tests)):
            yield definition(f"The {data.measure} {_SPREADS[spread]}.")
        if "interval_estimate" in self.groups and not data.quantity:
            yield definition(f"Beside each interval stands the estimate of {request.interval}.")
        if data.is_of_runs:
            part = "within runs" if spread == "within" else "within and between runs"
            yield definition(f"Each subject is a run. The {data.estimated_measure} is the SD {part}, over the mean.")
        elif spread == "total" and data.samples.d == 1 and min(data.samples.units) <= _FEW_RUNS:
            said = "The laboratories' within-laboratory CV is larger."
            yield definition(said, "For that, give ", give(interval="normal"), ".")
        if data.samples.d > 1:
            corrected = (
                "" if request.details or (self.groups["interval"] != "jackknife").all() else ", corrected for bias"
            )
            said = (
                f"The MCV is the multivariate coefficient of variation{corrected}. One joint MCV can hide a difference "
                "in a single response."
            )
            yield definition(said, "To test them one by one, give ", give(each=True), ".")
        elif data.is_summary:
            yield definition("Each SD is taken to have the divisor n - 1.")
        elif request.details and spread != "within" and not data.is_of_runs:
            yield definition(
                "The CV is SD/|mean|. CV (n-1) is a spreadsheet's, whose SD has the divisor n - 1; the "
                "estimate has the divisor n."
            )
        if "B" in parameters:
            yield definition(f"C is the {data.measure}, and B is its reciprocal.")
        if request.details and not data.is_summary and not data.is_of_runs:
            yield definition("Corrected is the estimate less its jackknife bias.")

    def _assumptions(self) -> str:
        data = self.data
        within = self.data.groups.within
        design = f"The {'groups' if data.is_summary else 'rows'} are taken as independent."
        if data.samples.layout.has_subjects:
            design = (
                f"The data are of {sum(data.samples.units) // data.samples.layout.conditions:,} independent subjects."
            )
        if within:
            between = [factor for factor in data.factors if factor not in within]
            design += (
                f" Within subjects: {listing(within)}{f'; between subjects: {listing(between)}' if between else ''}."
            )
        name = self.request.interval
        caveat = self.request.offered.interval(name, "vn", data.samples.layout.spread).traits.caveat
        return f"{design} The {name} interval {caveat}." if caveat else design

    def _bulk(self, groups: pd.DataFrame) -> Table:
        labels = [*_varying(groups), "group"]
        rows = [
            [
                *(row[key] for key in labels),
                figure("robust", row["robust"]),
                listing(row["downweighted"].split(", "), 8) or "none",
            ]
            for row in groups.to_dict("records")
        ]
        legend = (
            f"The robust estimate equals the {self.data.measure} for normal data, and differs from it "
            "for other shapes. "
            f"A group's weights average 1; listed are rows that lie farther out than {OUTLYING:.1%} of normal ones."
        )
        header = [*labels, "robust estimate", "down-weighted rows (weight)"]
        return Table.plain("The bulk of each group, as the robust test sees it", header, len(labels), rows, [legend])

    def _posthoc(self, rows: pd.DataFrame) -> Table:
        data = self.data
        scale = rows["scale"].iloc[0]
        factor = self.request.posthoc_factor
        what = " and ".join(quantity(data, parameter) for parameter in rows["parameter"].unique())
        title = f"Post hoc: {scale}s of the {what}, with simultaneous {self.level} intervals and adjusted p-values"
        notes = [f"Equal values give the {scale} {1 if scale == 'ratio' else 0}."]
        if factor is not None and len(data.factors) > 1:
            mean = "geometric mean" if scale == "ratio" else "mean"
            notes.append(f"Each level of {factor} stands for the {mean} over its groups.")
        labels = [*_varying(rows, ("variant", "parameter")), "method", "contrast"]
        if rows["lower"].isna().all():
            title = f"Post hoc: ratios of the {what} (divisor n - 1), with p-values adjusted by Holm's method"
            return frame_table(title, rows, labels, ["estimate", "pvalue"], notes, {"estimate": scale})
        return frame_table(
            title, rows, labels, ["estimate", "lower", "upper", "pvalue", "mcse"], notes, {"estimate": scale}
        )

    def _about_tests(self) -> list[Finding]:
        return [
            finding for finding in self.findings if finding.kind == "sign of B" or self.request.is_borne_on_by(finding)
        ]

    def _tests(self, said: list[str], dialect: Dialect | None) -> Table:
        """Return the table of the tests. `said` are the warnings that stand above."""
        request = self.request
        methods = about.by_trust(self.request.shown)
        tests = self.tests[self.tests["method"].isin(methods)]
        labels = ["effect", *_varying(tests, ("variant",)), "parameter"]
        notes = [text for text in texts(self._about_tests(), "warning", dialect) if text not in said]
        if request.alternative != "two-sided":
            notes.append(
                f"One-sided: the alternative is that the contrast is {request.alternative} than zero. "
                "For a factor with two levels it is the first level minus the second."
            )
        if len(methods) > 1:
            notes.append(f"The answer is that of {request.lead} at the level {request.alpha:g}.")
        of = f"the {self.data.measure} (C) and its reciprocal (B)"
        if (tests["parameter"] == LOG_C).any():
            notes.append("logC is the natural logarithm of C.")
        if request.details or len(methods) == 1:
            figures = ["statistic", *(["z"] if tests["z"].notna().any() else []), "df", "pvalue", "mcse"]
            rows = pd.concat(effect_tests for _, effect_tests in tests.groupby(labels, sort=False))
            title = f"Tests of {of}" if tests["parameter"].nunique() > 1 else "Tests"
            return frame_table(title, rows, [*labels, "method"], figures, notes)
        body = []
        for keys, effect_tests in tests.groupby(labels, sort=False):
            cells = {t.method: p_value(t.pvalue) + ("!" if t.caveat else "") for t in effect_tests.itertuples()}
            body.append([*keys, *(cells.get(method, "") for method in methods)])
        marks = ["! A warning or note concerns this p-value."] if tests["caveat"].any() else []
        return Table.plain(f"P-values for {of}", [*labels, *methods], len(labels), body, [*marks, *notes])


def fractions_note(measure: str) -> str:
    return f"{measure.split()[-1]}s are given as fractions: 0.1 is 10%."


def method_definitions(request: Request) -> list[str]:
    """Return what the shipped tests are, for a reader who does not know their names."""
    shipped = about.methods()
    return [
        f"{name}: {shipped[name].help.partition(';')[0]}."
        for name in about.by_trust(request.shown)
        if name in shipped and not request.offered.is_own(name)
    ]


def method_notes(request: Request) -> list[str]:
    return [f"{name} {caveat}." for name in about.by_trust(request.shown) if (caveat := request.traits(name).caveat)]


def _varying(frame: pd.DataFrame, keys: tuple[str, ...] = ("variant", "parameter")) -> list[str]:
    return [key for key in keys if frame[key].nunique() > 1 or (key == "variant" and frame[key].iloc[0] != "vn")]


def frame_table(
    title: str,
    frame: pd.DataFrame,
    labels: list[str],
    figures: list[str],
    notes: list[str],
    headings: dict[str, str] | None = None,
) -> Table:
    rows = [
        [*(row[key] for key in labels), *(figure(key, row[key]) for key in figures)] for row in frame.to_dict("records")
    ]
    header = [(_HEADINGS | (headings or {})).get(key, key) for key in (*labels, *figures)]
    return Table.plain(title, header, len(labels), rows, notes)


def figure(key: str, value: float) -> str:
    if key in ("n", "df", "subjects"):
        return str(value)
    if math.isnan(value):
        return "n/a"
    if key == "mcse":
        if not value:
            return ""
        return f"{value:.4f}" if value >= 5e-5 else f"{value:.0e}"
    if key.startswith("pvalue"):
        return p_value(value)
    if key in ("minimum", "maximum"):
        return f"{value:.6g}"
    return significant(value, whole_below=1e9 if key in ("mean", "sd") else 0)
