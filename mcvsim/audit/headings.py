"""A heading as a mapping from keys to values. This is the inverse of `Table.flat_header`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from mcvsim.audit.vocabulary import VALUE, Vocabulary
from mcvsim.data.column_names import as_name
from mcvsim.data.parsing.cell_values import readings
from mcvsim.reporting.cells.columns import MEASURE
from mcvsim.reporting.measures.catalogue import measure_named

_SEPARATOR = re.compile(r"[\s,;:/_.-]+|(?=\()")
_LONGEST = 300  # characters; a longer text is a sentence


@dataclass(frozen=True)
class Heading:
    """A second measure stands in brackets behind the first. `rest` is what was not understood."""

    keys: dict[str, str] = field(default_factory=dict)
    measures: tuple[str, ...] = ()
    rest: str = ""
    in_per_cent: bool = False

    def __bool__(self) -> bool:
        return bool(self.keys or self.measures)

    def under(self, outer: "Heading") -> "Heading":
        """Return the heading with what it takes from one that spans it."""
        return Heading(
            outer.keys | self.keys, self.measures or outer.measures, self.rest, self.in_per_cent or outer.in_per_cent
        )


class HeadingReader:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self._understood = cache(self._understand)
        self.of_key = cache(self._of_key)

    def read(self, cell: Any) -> Heading:
        """Read a heading such as "CV = 0.2", "vangel coverage" or "mcv=0.1 per C"."""
        text = as_name(cell).removeprefix("'")
        if not text or len(text) > _LONGEST:
            return Heading(rest=text)
        heading = self._understood(text)
        return replace(self._in_part(text) if heading is None else heading, in_per_cent="%" in text)

    def _of_key(self, key: str, cell: Any) -> Heading:
        """Read a label whose key is named elsewhere."""
        text = as_name(cell)
        if key == MEASURE:
            measures = self.read(text).measures if not self.read(text).rest else ()
            measures = measures or tuple(self.vocabulary.measures_mentioned(text))[:2] or (text,)
            return Heading(measures=measures, in_per_cent="%" in text)
        name, is_assignment, value = text.partition("=")
        return Heading({key: value.strip() if is_assignment and self.vocabulary.key_called(name) == key else text})

    def siblings(self, cells: Sequence[Any]) -> list[Heading]:
        """Read the headings of one row. An unknown word beside two methods is another method, and likewise."""
        headings = [self.read(cell) for cell in cells]
        bare = {key for h in headings if not h.rest for key, value in h.keys.items() if self._is_bare(key, value)}
        key = next((key for key in ("method", "distribution") if key in bare), None)
        return [
            replace(heading, keys=heading.keys | {key: heading.rest}, rest="")
            if key and heading.rest and key not in heading.keys and not readings(heading.rest)
            else heading
            for heading in headings
        ]

    def _is_bare(self, key: str, value: str) -> bool:
        return self.vocabulary.key_of_the_value(value) == key

    def _understand(self, text: str) -> Heading | None:
        """Return the heading if all of the text is understood."""
        inner = _without_outer_brackets(text)
        if (whole := self._phrase(text) or self._phrase(inner)) is not None:
            return whole
        # The value of "key=value" ends as early as it can, unless it is one of the study's labels.
        for first, second, separator in sorted(_splits(inner), key=lambda split: not self._assigns_a_label(split[0])):
            start = self._phrase(first) or (self._assignment(first) if " " in separator else None)
            end = self._understood(second) if start else None
            if start and end and _fit_together(start, end):
                return Heading(start.keys | end.keys, start.measures + end.measures)
        return self._assignment(inner)

    def _assigns_a_label(self, text: str) -> bool:
        name, _, value = text.partition("=")
        return self.vocabulary.is_label(self.vocabulary.key_called(name), value)

    def _phrase(self, text: str) -> Heading | None:
        if measure := self.vocabulary.measure_called(text):
            return Heading(measures=(measure,))
        if key := self.vocabulary.key_of_the_value(text):
            return Heading({key: text})
        return Heading() if self.vocabulary.key_called(text) == VALUE else None

    def _assignment(self, text: str) -> Heading | None:
        name, is_assignment, value = text.partition("=")
        if not is_assignment:  # as in "CV 0.2"
            name, _, value = text.rpartition(" ")
        key = self.vocabulary.key_called(name)
        if key and value.strip() and (is_assignment or readings(value)):
            return self.of_key(key, value.strip() + "%" * name.rstrip(") ").endswith("%"))
        return None

    def _in_part(self, text: str) -> Heading:
        """Return a heading of which only the start or the end is understood, as in "bonett coverage"."""
        for first, second, _ in _splits(text):
            for known, rest in ((second, first), (first, _without_outer_brackets(second))):
                if heading := self._understood(known):
                    return replace(heading, rest=rest)
        return Heading(rest=text)


def _splits(text: str) -> list[tuple[str, str, str]]:
    """Return the ways to cut a text in two, each with the separator.

    Those outside its brackets come first. Those at a space alone follow, since a label may hold any sign.
    """
    by_signs, by_spaces = (
        [(text[: cut.start()], text[cut.end() :], cut[0]) for cut in re.finditer(pattern, text)]
        for pattern in (_SEPARATOR, r"\s+")
    )
    outside = [split for split in by_signs if split[0].count("(") == split[0].count(")")]
    return [split for split in dict.fromkeys([*outside, *by_spaces]) if split[0] and split[1]]


def _without_outer_brackets(text: str) -> str:
    inner = re.fullmatch(r"\(((?:[^()]|\([^()]*\))*)\)", text)
    return inner[1].strip() if inner else text


def _fit_together(first: Heading, second: Heading) -> bool:
    names = first.measures + second.measures
    try:
        kinds = {measure_named(name).kind for name in names} - {""}
    except StopIteration:
        return False
    return not first.keys.keys() & second.keys.keys() and len(names) <= 2 and len(kinds) <= 1
