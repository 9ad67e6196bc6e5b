"""What the title and the notes of a table say about all of its cells."""

import re
from dataclasses import dataclass

from mcvsim.audit.headings import HeadingReader
from mcvsim.audit.vocabulary import Vocabulary
from mcvsim.choices import COMMON, DIFFERENCE, GROUP, RATIO
from mcvsim.reporting.cells.columns import MEASURE

_COUNT = r"(\d{1,3}(?:[.,'’ ]\d{3})+|\d+)"
_RUNS = r"(?i:(?:monte carlo |simulation )?(?:replications?|replicates|repetitions|simulations|runs))\b"
# The first that occurs holds. Of a range the fewest count, which is cautious.
_REPLICATIONS = (
    rf"\bfrom {_COUNT}(?: to [\d,]+)? {_RUNS}",
    rf"\b{_COUNT} {_RUNS}",
    rf"{_RUNS}\s*[:=,;\t]\s*{_COUNT}",
)
_ONE_VALUE = r"(\([\d., ]+\)|\d*[.,]?\d+%?)(?![.,]?\d|%|,\s*\d+(?:[.,]\d+)?\s*(?:[,.;)]|and|$)| (?:and|or|to) \d)"
_STATED = {
    "sizes": rf"\bn ?= ?{_ONE_VALUE}(?! {_RUNS})",
    "mcv": rf"\b(?i:m?cv) ?= ?{_ONE_VALUE}",
    "alpha": rf"(?:\balpha|(?<![-−–] )(?<![-−–])α) ?= ?{_ONE_VALUE}",
    "confidence": r"(?<!and )(?<!or )\b([\d.]+%) (?:confidence )?(?:intervals?|CIs?)\b"
    r"|Bold: a coverage .*?around ([\d.]+%)\.",
    "parameter": r"\bFor (?:the \w+ (?:of )?)?([CB]), from",
}
_ESTIMAND = re.compile(rf"\bFor (?:the ({RATIO}|{DIFFERENCE}|{COMMON}) (?:of )?)?[CB](?: and [CB])?, from")


@dataclass(frozen=True)
class Caption:
    """`keys` hold where they apply. `unit` is 1 for rates in per cent, 100 for proportions, and 0 if it is not said."""

    keys: dict[str, str]
    measures: tuple[str, ...]
    unit: int
    has_errors_in_brackets: bool


def read_caption(title: list[str], notes: list[str], reader: HeadingReader) -> Caption:
    heading = " ".join([*title, *(note for note in notes if note.startswith("#"))])
    text = "\n".join([*title, *notes])
    keys = {key: value for key, pattern in _STATED.items() if (value := _stated_once(pattern, text))}
    keys |= _replications(text) | _distribution(heading, reader.vocabulary)
    if len(estimands := _ESTIMAND.findall(text)) == 1:
        keys["estimand"] = estimands[0] or GROUP
    keys |= _fixed_keys(text, reader.vocabulary)
    shown = re.search(r"Each cell shows: (.*?)\.(?: [A-Z]|$)", text, re.MULTILINE)
    measures = reader.of_key(MEASURE, shown[1]).measures if shown else reader.vocabulary.measures_mentioned(heading)
    unit = 100 if "as proportions" in text else int(bool(re.search(r"\(%\)|\bin (?:%|per ?cent)", text)))
    return Caption(keys, tuple(measures), unit, bool(re.search(r"errors?(?: in (?:brackets|parentheses)|\))", text)))


def _stated_once(pattern: str, text: str) -> str | None:
    values = {found[found.lastindex or 0] for found in re.finditer(pattern, text)}
    return values.pop() if len(values) == 1 else None


def _replications(text: str) -> dict[str, str]:
    for pattern in _REPLICATIONS:
        if count := _stated_once(rf"(?<!bootstrap )(?<!Bootstrap ){pattern}", text):
            return {"replications": count}
    return {}


def _distribution(title: str, vocabulary: Vocabulary) -> dict[str, str]:
    names = re.findall(r"(?<!and )(?<!or )(?<![\w-])([\w-]+) (?:distribution|data|populations?)\b", title)
    known = {name for name in names if vocabulary.key_of_the_value(name) == "distribution"}
    return {"distribution": known.pop()} if len(known) == 1 else {}


def _fixed_keys(text: str, vocabulary: Vocabulary) -> dict[str, str]:
    """Read a note such as "Throughout: distribution normal; sizes 20."."""
    note = re.search(r"Throughout: (.*?)\.(?: [A-Z†]|$)", text, re.MULTILINE)
    keys: dict[str, str] = {}
    for part in note[1].split("; ") if note else ():
        words = part.removesuffix(", where it applies").split(" ")
        for cut in reversed(range(1, len(words))):
            if key := vocabulary.key_called(" ".join(words[:cut])):
                keys |= {} if "or" in words[cut:] else {key: " ".join(words[cut:])}
                break
    return keys
