"""An analysis for a reader: the answer, then the groups, then the tests behind it."""

import math
from dataclasses import dataclass, replace

import pandas as pd

from mcvsim import about
from mcvsim.analysis.bulk import OUTLYING
from mcvsim.analysis.conclusions import quantity
from mcvsim.analysis.grouping import GroupedData
from mcvsim.analysis.request import Request
from mcvsim.render.table import Table
from mcvsim.text import listing, p_value

_HEADINGS = {
    "standard_error": "std. error",
    "pvalue": "p-value",
    "mcse": "MC error",
    "pvalue_holm": "Holm",
    "sd": "SD",
    "minimum": "min",
    "maximum": "max",
    "sample_cv": "CV (n-1)",
}
_INTERVAL_NOTES = {
    "jackknife": "The jackknife interval is centred on the corrected value, and covers a little less often than "
    "stated if the data are skewed or heavy-tailed.",
    "asymptotic": "The asymptotic interval covers far less often than stated unless a group has hundreds of rows.",
    "normal": "The interval is exact for normal data, and too narrow if the tails are heavier.",
}

_JOINT = (
    "The responses are tested together, as one joint MCV. That can hide a difference in a single one: --each tests "
    "them one by one."
)


@dataclass(frozen=True)
class Wording:
    """`lead` is the method that gives the answer. `aside` are the warnings that concern only other methods."""

    data: GroupedData
    request: Request
    lead: str
    aside: list[str]

    @property
    def level(self) -> str:
        return f"{100 * self.request.confidence:g}%"

    def tables(
        self, groups: pd.DataFrame, tests: pd.DataFrame, posthoc: pd.DataFrame, answer: list[str], warnings: list[str]
    ) -> list[Table]:
        joint = [_JOINT] if len(self.data.responses) > 1 else []
        opening = [*answer, *joint, *(f"Warning: {text}" for text in warnings if text not in self.aside)]
        tables = [replace(self._groups(self.shown(groups)), opening=opening)]
        if "robust" in groups:
            tables.append(self._bulk(self.shown(groups)))
        if len(posthoc):
            tables += [self._posthoc(rows) for _, rows in self.shown(posthoc).groupby("scale", sort=False)]
        return [*tables, self._tests(tests, posthoc)]

    def shown(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Without details, only the first parameter, and the most trusted of the post hoc methods."""
        if self.request.details:
            return frame
        if "method" in frame:
            frame = frame[frame["method"] == about.most_trusted(frame["method"])]
        return frame[frame["parameter"] == self.request.parameters[0]]

    def _groups(self, groups: pd.DataFrame) -> Table:
        data, parameters = self.data, list(groups["parameter"].unique())
        univariate, name = data.samples.d == 1, data.measure if parameters == ["C"] else "estimate"
        summary = ["mean", "sd", "minimum", "maximum", *(["sample_cv"] if "C" in parameters else [])]
        figures = ["n", *(summary if univariate else []), "estimate", "corrected", "lower", "upper"]
        if self.request.details:
            figures.insert(figures.index("corrected"), "standard_error")
        notes = list(data.notes)
        if univariate and "C" in parameters:
            name = name.replace("CV", "CV (n)")
            notes.append(
                "The CV is SD/|mean|. CV (n-1) is a spreadsheet's, whose SD has the divisor n - 1; "
                f"{'CV (n)' if parameters == ['C'] else 'the estimate C'} has the divisor n."
            )
        elif "C" in parameters:
            notes.append(
                "The MCV is the multivariate coefficient of variation: spread between rows, relative to the mean. "
                "It is not the within-sample CV of replicates in columns."
            )
        if "B" in parameters:
            notes.append(f"B is 1/{data.measure}{', that is |mean|/SD with the divisor n' if univariate else ''}.")
        notes.append(f"Corrected is the estimate less its jackknife bias. {_INTERVAL_NOTES[self.request.interval]}")
        what = " and ".join(quantity(data, parameter) for parameter in parameters)
        title = f"{what[0].upper()}{what[1:]} by {listing(data.factors)}, with {self.level} intervals"
        return frame_table(title, groups, [*_varying(groups), "group"], figures, notes, {"estimate": name})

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
        note = (
            f"The robust estimate equals the {self.data.measure} for normal data, and differs from it "
            "for other shapes. "
            f"A group's weights average 1; listed are rows that lie farther out than {OUTLYING:.1%} of normal ones."
        )
        header = [*labels, "robust estimate", "down-weighted rows (weight)"]
        return Table.plain("The bulk of each group, as per_robust sees it", header, len(labels), rows, [note])

    def _posthoc(self, rows: pd.DataFrame) -> Table:
        data, scale, factor = self.data, rows["scale"].iloc[0], self.request.posthoc_factor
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

    def _tests(self, tests: pd.DataFrame, posthoc: pd.DataFrame) -> Table:
        methods = sorted(tests["method"].unique(), key=about.data_methods().index)
        labels = ["effect", *_varying(tests, ("variant",)), "parameter"]
        notes = self._notes(methods, tests, posthoc)
        if self.request.details or len(methods) == 1:
            figures = ["statistic", *(["z"] if tests["z"].notna().any() else []), "df", "pvalue", "mcse"]
            rows = pd.concat(own for _, own in tests.groupby(labels, sort=False))
            return frame_table("Tests", rows, [*labels, "method"], figures, notes)
        body = []
        for keys, own in tests.groupby(labels, sort=False):
            cells = {t.method: p_value(t.pvalue) + ("!" if t.caveat else "") for t in own.itertuples()}
            body.append([*keys, *(cells.get(method, "") for method in methods)])
        marks = ["! A warning or note concerns this p-value."] if tests["caveat"].any() else []
        title = f"P-values of all tests, for the {self.data.measure} (C) and its reciprocal (B)"
        return Table.plain(title, [*labels, *methods], len(labels), body, [*marks, *notes])

    def _notes(self, methods: list[str], tests: pd.DataFrame, posthoc: pd.DataFrame) -> list[str]:
        # What concerns only post hoc methods that are not shown would puzzle the reader.
        printed = " ".join([*tests["caveat"], *(self.shown(posthoc)["caveat"] if len(posthoc) else [])])
        notes = [text for text in self.aside if text in printed or text not in " ".join(posthoc["caveat"])]
        notes += [f"{name} {caveat}." for name in methods if (caveat := about.methods()[name].caveat)]
        if self.request.alternative != "two-sided":
            notes.append(
                f"One-sided: the alternative is that the contrast is {self.request.alternative} than zero. "
                "For a factor with two levels it is the first level minus the second."
            )
        return [
            *notes,
            f"The answer is that of {self.lead} at the level {self.request.alpha:g}. A greater p-value does not show "
            "that groups are equal.",
            self._design_note(),
        ]

    def _design_note(self) -> str:
        data = self.data
        if not data.within:
            return "The tests assume independent observations. For repeated measures give --subject, or --paired."
        between = [factor for factor in data.factors if factor not in data.within]
        subjects = sum(data.samples.sizes) // data.samples.conditions
        others = f"; between subjects: {listing(between)}" if between else ""
        return f"The data are of {subjects:,} independent subjects. Within subjects: {listing(data.within)}{others}."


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
    if key in ("n", "df"):
        return str(value)
    if math.isnan(value):
        return "n/a"
    if key == "mcse":
        return (f"{value:.4f}" if value >= 5e-5 else f"{value:.0e}") if value else ""
    if key in ("pvalue", "pvalue_holm"):
        return p_value(value)
    if key in ("minimum", "maximum"):
        return f"{value:.6g}"
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 and key in ("mean", "sd") else f"{value:#.4g}".rstrip(".")
