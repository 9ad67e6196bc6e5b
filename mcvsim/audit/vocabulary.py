"""The words by which a table names its measures, its keys and their values."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from mcvsim.about import CONFIGS
from mcvsim.data.column_names import as_name
from mcvsim.reporting.cells import columns
from mcvsim.reporting.cells.labels import heading_of, label_of, marked_up, named_keys
from mcvsim.reporting.measures.catalogue import MEASURES, measure_named, measure_names
from mcvsim.storage.manifest import Manifest, StoredStudy
from mcvsim.text import one_line

METHOD = "method"  # the key that names a test or an estimator
VALUE = "the value"  # the heading of a column whose measure is named elsewhere
LEVELS = ("alpha", "confidence", "level")
ABOUT_A_VALUE = ("replications", "failures", "misprint", columns.MEASURE, *LEVELS)  # these keys choose no scenario
PER_GROUP = re.compile(r"(sizes|mcv) (\d+)")  # a key such as n1, which gives one group's part of another

# Beside the names in the catalogue, those that papers use.
_USUAL_MEASURES = {
    "percent": r"rejection rates|empirical sizes?|(?:empirical )?powers?|type i errors?(?: rates?)?",
    "adjusted_power": r"(?:size )?adjusted powers?",
    "coverage": r"(?:empirical )?coverages?(?: (?:probabilit(?:y|ies)|rates?))?|e?cp",
    "width": r"(?:(?:mean|average|expected) )?(?:interval )?(?:widths?|lengths?)|al|aw|el",
    "median_width": r"median (?:interval )?(?:widths?|lengths?)",
    "bias": r"biases",
    "relative_bias": r"(?:relative|rel\.?|per ?cent(?:age)?|%) ?bias(?:es)?|rb",
    "rmse": r"root mean squared? errors?",
    "empirical_se": r"empirical sd|ese",
}
# These phrases hold the name of a measure, and mean another thing.
_OTHER_THINGS = r"(?:relative|absolute|median|adjusted) \w+|(?:sample|group|effect) sizes?|in per ?cent|et al"
_USUAL_KEYS = {
    METHOD: ("methods", "estimator", "estimators", "interval", "test", "ci"),
    "sizes": ("n", "sample size", "sample sizes"),
    "mcv": ("cv", "true cv"),
    "distribution": ("distributions", "dist"),
    "alpha": ("α", "significance level"),
    "confidence": ("confidence level", "1 α"),
    "level": ("nominal level", "nominal"),
    "replications": ("repetitions",),
    "misprint": ("misprints",),
    columns.MEASURE: ("measure",),
    VALUE: ("value",),
}
_STUDY_KEYS = ("table", "scenario", "hypothesis", METHOD, "parameter", "kind", "estimand", "group", "settings")
# Columns that hold nothing to compare. The first are those of the CSV files of mcvsim.
_UNUSED = ("bold", "supporting", "construction", "z", "job", *columns.RUN_KEYS[1:], "se", "sd", "standard error")
_USUAL_DISTRIBUTIONS = {"gaussian": "normal", "log normal": "lognormal"}
_LABELS_OF_ANY_STUDY = {("hypothesis", "group"), ("estimand", "group"), ("spread", "within"), ("spread", "total")}
FOOTERS = ("total", "sum", "average", "mean")  # a row that starts so sums up the others
PER_CENT_SUFFIX = re.compile(r"\s*[(\[]?(?:in )?(?:%|(?<=[ (\[])per ?cent)[)\]]?$")


@lru_cache(maxsize=65_536, typed=True)
def plain(text: Any) -> str:
    """Return the text in lower case, without the ligatures and wide letters that a copy from a PDF brings."""
    return unicodedata.normalize("NFKC", as_name(one_line(as_name(text)))).casefold().removeprefix("'")


@lru_cache(maxsize=65_536, typed=True)
def words(text: Any) -> str:
    """Return the plain text with spaces for the marks that join words."""
    return re.sub(r"[\s_\-−–]+", " ", plain(text)).strip()


def is_comparable(name: str) -> bool:
    """Say whether a measure is an estimate that another simulation should repeat, unlike a time or a count."""
    return name in MEASURES and bool(MEASURES[name].values or MEASURES[name].of_powers)


def comparable_measures() -> list[str]:
    return [name for name in MEASURES if is_comparable(name)]


def layouts_of(study: StoredStudy) -> list[dict[str, Any]]:
    return [study.layout, *study.layout.get("tables", {}).values()]


def distribution_called(text: Any) -> str:
    """Return a distribution's name as mcvsim would spell it."""
    name = re.sub(r" (?:distributions?|data|populations?)$", "", words(text))
    return _USUAL_DISTRIBUTIONS.get(name, name).replace(" ", "_")


class Vocabulary:
    """The keys, methods and measures of some studies, by their names and by the labels that layouts give them."""

    def __init__(self, manifests: Sequence[Manifest]) -> None:
        self._keys = {words(name): key for key, names in _USUAL_KEYS.items() for name in (*names, key)}
        self._keys["failures"] = "failures"
        self._measures: dict[str, str] = {}
        self._values = {path.stem: "distribution" for path in (CONFIGS / "distribution").glob("*.yaml")}
        self._kinds: dict[str, str] = {}  # of each method
        self._labels = set(_LABELS_OF_ANY_STUDY)
        for measure in map(measure_named, measure_names()):
            self._measures |= dict.fromkeys(map(words, (measure.name, measure.head, measure.title)), measure.name)
        for study in (study for manifest in manifests for study in manifest.studies):
            for layout in layouts_of(study):
                self._add(study, layout, ["job", *columns.RUN_KEYS] if len(manifests) > 1 else [])
        spellings = [*map(re.escape, sorted(self._measures, key=len, reverse=True)), *_USUAL_MEASURES.values()]
        self._spellings = [re.compile(rf"(?<!\w)(?:{text})(?!\w)") for text in (*spellings, _OTHER_THINGS, "sizes?")]

    def _add(self, study: StoredStudy, layout: dict[str, Any], of_a_sweep: list[str]) -> None:
        settings = [key for key in named_keys(layout) if key in columns.RUN_KEYS or "." in key]
        scenario_keys = [key for scenario in study.scenarios for key in scenario.labels]
        axes = [axis.column for axis in study.axes]
        for key in dict.fromkeys((*_STUDY_KEYS, *of_a_sweep, *settings, *scenario_keys, *axes)):
            self._keys |= dict.fromkeys(map(words, (key, heading_of(layout, key))), key)
        for key, meant in (("estimator", METHOD), (columns.MEASURE, columns.MEASURE), ("alpha", "alpha")):
            self._keys.setdefault(words(heading_of(layout, key)), meant)
        for name, label in layout.get("labels", {}).get("measure", {}).items():
            self._measures[words(marked_up(label))] = name
        pairs = {(key, value) for scenario in study.scenarios for key, value in scenario.labels.items()}
        pairs |= {("parameter", parameter) for method in study.methods for parameter in method.parameters}
        targets = {target for scenario in study.scenarios for series in scenario.series for target in series.targets}
        pairs |= {("hypothesis", target) for target in targets}
        for key, value in pairs:
            spellings = [plain(value), plain(label_of(layout, key, value))]
            self._labels.update((key, spelling) for spelling in spellings)
            if key in ("distribution", "parameter"):
                self._values |= dict.fromkeys(spellings, key)
        for method in study.methods:
            for spelling in map(plain, (method.name, label_of(layout, method.kind, method.name))):
                self._values[spelling] = METHOD
                self._kinds[spelling] = method.kind

    def key_called(self, text: Any) -> str | None:
        name = words(text).strip("':")
        if name in self._keys:
            return self._keys[name]
        if numbered := re.fullmatch(r"(n|m?cv) ?(\d+)", name):
            return f"{self._keys[numbered[1]]} {numbered[2]}"
        return self._keys.get(PER_CENT_SUFFIX.sub("", name)) if name != "%" else None

    def key_of_the_value(self, text: Any) -> str | None:
        """Return the key of a value that needs none beside it: a method, a parameter or a distribution."""
        if self.kind_of(text):
            return METHOD
        return self._values.get(plain(text)) or self._values.get(distribution_called(text))

    def kind_of(self, method: Any) -> str | None:
        """Return the kind of a method, which a table may name with a remark: "per (resamples=99)" or "P [per]"."""
        name = plain(method)
        return self._kinds.get(name) or self._kinds.get(re.sub(r"(?: \[[^\]]+\])?(?: \((?:.*=|older).*\))?$", "", name))

    @property
    def has_tests(self) -> bool:
        return METHOD in self._kinds.values()

    def is_label(self, key: str | None, text: Any) -> bool:
        """Say whether a word such as `total` or `group` is one of a key's values."""
        return (key, plain(text)) in self._labels

    def is_unused(self, text: Any) -> bool:
        return words(text) in _UNUSED

    def measure_called(self, text: Any) -> str | None:
        """Return the measure of which the whole text is a name."""
        for name in (words(text), PER_CENT_SUFFIX.sub("", words(text))):
            if name in self._measures:
                return self._measures[name]
            for measure, spelling in _USUAL_MEASURES.items():
                if re.fullmatch(spelling, name):
                    return measure
        return None

    def measures_mentioned(self, text: Any) -> list[str]:
        """Return the measures that a title speaks of, in its order. There, "size" is that of a test."""
        title = words(text)
        spans = [found.span() for spelling in self._spellings for found in spelling.finditer(title)]
        mentioned = []
        end = 0
        for start, stop in sorted(spans, key=lambda span: (span[0], -span[1])):
            if start >= end:
                phrase = title[start:stop]
                mentioned.append("percent" if phrase in ("size", "sizes") else self.measure_called(phrase))
                end = stop
        return [name for name in dict.fromkeys(mentioned) if name]
