"""The words by which a published table names its measures, its keys and its methods."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mcvsim.data.column_names import folded
from mcvsim.reporting.cells import columns
from mcvsim.reporting.cells.labels import label_of
from mcvsim.reporting.measures import catalogue
from mcvsim.storage.manifest import Manifest
from mcvsim.text import one_line

MEASURES = ("percent", "coverage", "width", "bias", "rmse")
RATES = MEASURES[:2]
METHOD = "method"  # the key that names a test or an estimator

_SPELLINGS = {
    "percent": r"percent|rejection rates?|empirical sizes?|(?:empirical )?powers?|type i errors?(?: rates?)?",
    "coverage": r"coverages?(?: probabilit(?:y|ies))?|cp",
    "width": r"(?:(?:mean|average|expected) )?(?:widths?|lengths?)|al|aw|el",
    "bias": r"bias(?:es)?",
    "rmse": r"rmse|root mean squared? errors?",
}
# These phrases hold the name of a measure, and mean another thing.
_OTHER_THINGS = r"(?:relative|absolute|median|adjusted)[ _-]\w+|(?:sample|group|effect) sizes?|\bin percent|et al\b"
_KEY_SPELLINGS = {
    "estimator": METHOD,
    "interval": METHOD,
    "test": METHOD,
    "n": "sizes",
    "sample size": "sizes",
    "cv": "mcv",
}
_STUDY_KEYS = ("table", "hypothesis", METHOD, "parameter", "kind", "estimand", "group", "settings")
# Columns that describe a row's values, and do not say which cell it is.
_NOTES = ("replications", "failures", "alpha", "misprint", "measure", "value")
# A summary.csv or estimates.csv of mcvsim has these too, and nobody needs to be told that they are not used.
OUR_COLUMNS = {*columns.SUMMARY, *columns.ESTIMATES, *columns.FURTHER_ESTIMATES, "published", "ours", "z", "job"}
OUR_COLUMNS |= {name for measure in catalogue.gathered("estimator") for name in (measure.name, measure.error)}


def plain(text: Any) -> str:
    """Return the text in lower case, without the ligatures and wide letters that a copy from a PDF brings."""
    return unicodedata.normalize("NFKC", folded(text))


def measure_called(text: Any) -> str | None:
    """Return the measure of which the whole text is a name."""
    name = plain(text).replace("_", " ")
    without_unit = re.sub(r"\s*[(\[]?(?:in )?%[)\]]?$", "", name)
    for measure, spelling in _SPELLINGS.items():
        if re.fullmatch(spelling, without_unit if measure in RATES else name):
            return measure
    return None


def measures_mentioned(text: Any) -> list[str]:
    """Return the measures that a title speaks of. There, "size" is that of a test."""
    title = re.sub(_OTHER_THINGS, "", plain(text))
    title = re.sub(r"\bsizes?\b", "empirical size", title)
    mentioned = [measure for measure, spelling in _SPELLINGS.items() if re.search(rf"\b(?:{spelling})\b", title)]
    return [measure for measure in mentioned if measure != "percent"] or mentioned


@dataclass(frozen=True)
class Heading:
    """What a heading names. `note` is a column such as `replications`, and `key` one that tells cells apart."""

    key: str | None = None
    note: str | None = None
    measure: str | None = None
    method: str | None = None

    def __bool__(self) -> bool:
        return any(vars(self).values())

    @property
    def holds_values(self) -> bool:
        return bool(self.measure or self.method or self.note == "value")


class Vocabulary:
    """The keys and the methods of some studies, by their names and by the labels that their layouts give them."""

    def __init__(self, manifests: Sequence[Manifest]) -> None:
        studies = [study for manifest in manifests for study in manifest.studies]
        scenario_keys = [key for study in studies for scenario in study.scenarios for key in scenario.labels]
        axes = [axis.column for study in studies for axis in study.axes]
        self._keys = _KEY_SPELLINGS | {plain(key): key for key in (*_STUDY_KEYS, *scenario_keys, *axes)}
        self._methods: dict[str, str] = {}
        self.tests: set[str] = set()
        for study in studies:
            for method in study.methods:
                label = one_line(label_of(study.layout, method.kind, method.name))
                self._methods.setdefault(plain(label), method.name)
                self._methods[plain(method.name)] = method.name
                self.tests.update([method.name] if method.kind == "method" else [])

    def method_called(self, text: Any) -> str | None:
        return self._methods.get(plain(text))

    def heading(self, text: Any) -> Heading:
        name = plain(text).strip("'")
        if name in self._keys:
            return Heading(key=self._keys[name])
        if name in _NOTES:
            return Heading(note=name)
        if method := self.method_called(name):
            return Heading(method=method)
        if measure := measure_called(name):
            return Heading(measure=measure)
        for separator in re.finditer(r"[\s_.:(-]+", name):  # as in "vangel coverage" or "CP (vangel)"
            first, second = name[: separator.start()], name[separator.end() :].rstrip(")")
            for method_part, measure_part in ((first, second), (second, first)):
                if self.method_called(method_part) and measure_called(measure_part):
                    return Heading(measure=measure_called(measure_part), method=self.method_called(method_part))
        return Heading()
