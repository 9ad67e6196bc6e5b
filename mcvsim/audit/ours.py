"""Our cells, and the labels by which a table may name them."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.audit.vocabulary import METHOD, distribution_called, layouts_of, plain
from mcvsim.data.column_names import as_name
from mcvsim.reporting.cells import columns
from mcvsim.reporting.cells.labels import NOT_APPLICABLE, label_of, named_keys, study_title
from mcvsim.reporting.measures.cells import Cells
from mcvsim.reporting.measures.results import Results
from mcvsim.reporting.measures.views import View
from mcvsim.text import one_line

_FOR_EACH_GROUP = ("sizes", "mcv", "scale")
POSITIVE = {"gamma": "gamma_positive", "lognormal": "lognormal_positive"}  # what papers mean by our shifted ones


class Key:
    """One key of our cells. Cells have the same code if they have the same value and the same labels."""

    def __init__(self, name: str, spellings: list[tuple[str, ...]], has_decimal_commas: bool) -> None:
        self._name = name
        self._has_decimal_commas = has_decimal_commas
        levels: dict[tuple[str, ...], int] = {}
        self.codes = [levels.setdefault(texts, len(levels)) for texts in spellings]
        self._exact: dict[str, set[int]] = defaultdict(set)
        self._alike: dict[Any, set[int]] = defaultdict(set)
        for texts, code in levels.items():
            for text in texts:
                parts = self._parts(text, has_decimal_commas=False)
                self._exact[text].add(code)
                self._alike[parts].add(code)
                self._alike[parts[:1] if len(set(parts)) == 1 else parts].add(code)
        self.codes_of = cache(self._codes_of)

    def _parts(self, label: str, has_decimal_commas: bool) -> tuple[str, ...]:
        text = plain(label).removesuffix(".").replace("--", "–")  # as LaTeX sets it
        has_decimal_commas = "." not in text and (has_decimal_commas or bool(re.search(r"\b0,\d", text)))
        if self._name not in _FOR_EACH_GROUP or (has_decimal_commas and self._name != "sizes"):
            text = re.sub(r"(?<=\d),(?=\d)", ".", text)
        if self._name == "distribution":
            return (distribution_called(text),)
        parts = (
            re.split(r"[\s,;/]+", text.replace(" %", "%").strip("()[] ")) if self._name in _FOR_EACH_GROUP else [text]
        )
        try:
            return tuple(f"{float(part.removesuffix('%')) / (100 if '%' in part else 1):g}" for part in parts)
        except ValueError:
            return (NOT_APPLICABLE if text in ("-", "—") else text,)

    def _codes_of(self, label: str) -> frozenset[int]:
        """Return the codes of the cells with this label. One value stands for all groups.

        Letter case matters only if it has to.
        """
        if label in self._exact and self._name not in _FOR_EACH_GROUP:
            return frozenset(self._exact[label])
        codes = self._alike.get(self._parts(label, self._has_decimal_commas))
        if not codes and self._name == "sizes" and re.fullmatch(r"[1-9]\d{0,2}[,. ]\d{3}", label):
            return self._codes_of(re.sub(r"\D", "", label))
        return frozenset(codes or ())


class OurCells:
    """The cells of all tests, or of all estimators, at each level α that was run or that a layout shows."""

    def __init__(self, results: Results, kind: str, keys: list[str], has_decimal_commas: bool) -> None:
        parts = []
        spellings: dict[str, list[tuple[str, ...]]] = {key: [] for key in keys}
        for name, views in _views(results, kind, keys):
            parts.append(views[0].cells.assign(method=views[0].cells[kind]))
            if views[0].name != name:
                parts[-1]["table"] = name
            for key in keys:
                spellings[key] += _spellings(key, name, views, "effect" in keys)
        self.kind = kind
        self.cells = (
            pd.concat(parts).sort_index(kind="stable").reset_index(drop=True).copy() if parts else pd.DataFrame()
        )
        order = np.argsort(np.concatenate([part.index for part in parts] or [[]]), kind="stable").tolist()
        self.keys = {key: Key(key, [texts[at] for at in order], has_decimal_commas) for key, texts in spellings.items()}

    def measured(self, positions: list[int], measure: str) -> pd.DataFrame:
        """Return some cells with a measure's value `ours`, its error, and its `valid` replications."""
        chosen = self.cells.iloc[positions]
        long = View("", chosen, chosen[[self.kind]], [], {}).long([measure]).cells
        cells = chosen.assign(
            measure=measure, ours=long[columns.VALUE], our_error=long[columns.ERROR], valid=long[columns.COUNT]
        )
        return cells if self.kind == METHOD else cells.drop(columns=["bold", "rejections"]).astype({"group": object})


def _views(results: Results, kind: str, keys: list[str]) -> Iterator[tuple[str, list[View]]]:
    """Yield the name of each study with its cells at some levels, as each of its layouts labels them."""
    for name, study in {study.name: study for study in results.studies.values()}.items():
        layouts = [layout | {"rows": [*named_keys(layout), *keys]} for layout in layouts_of(study)]
        parts: dict[str, Cells] = {name: results.rates if kind == METHOD else results.estimates}
        if kind == METHOD:
            run = {source.alpha for source in results.sources if source.study.name == name}
            shown = {float(alpha) for layout in layouts for alpha in layout.get("alpha", ())}
            parts |= {f"{name} at {alpha:g}": results.rates_at(name, alpha) for alpha in sorted(shown - run)}
        for title, part in parts.items():
            views = [part.view(title, lambda source, name=name: source.study.name == name, one) for one in layouts]  # type: ignore[misc]
            if len(views[0]):
                views[0] = _with_data_of_the_null(views[0], part.cells) if kind == METHOD else views[0]
                yield name, [view.where(~view.cells["supporting"]) for view in views]


def _with_data_of_the_null(view: View, all_cells: pd.DataFrame) -> View:
    """Return the cells with the data of each one's matching size, on which its adjusted power depends too."""
    data = view.cells["match"].map(all_cells["data"]).fillna(view.cells["data"])
    return View(view.name, view.cells.assign(data_of_the_null=data), view.labels, view.keys, view.layout)


def _spellings(key: str, study: str, views: list[View], by_effect: bool) -> list[tuple[str, ...]]:
    """Return for each cell its value as the CSV files hold it, and then its labels."""
    cells = views[0].cells
    column = views[0].kind if key == METHOD else key
    stored = cells[column].tolist() if column in cells else [None] * len(cells)
    spellings = [stored, *(view.labels[column].tolist() for view in views if column in view.labels)]
    if key == "table":
        spellings += [[name] * len(cells) for name in (study, study_title(study))]
    if key == "mcv" and by_effect and views[0].has_patterns:
        spellings += [view.by_effect().labels[key].tolist() for view in views]
    if key in ("distribution", METHOD):  # with no remark, as in "t5" for "t5 (df varies)"
        spellings += [[label_of(view.layout, column, value) for value in stored] for view in views]
    return list(zip(*(map(_as_label, texts) for texts in spellings), strict=True))


@lru_cache(maxsize=65_536, typed=True)
def _as_label(value: Any) -> str:
    is_absent = value is None or value == "" or (isinstance(value, float) and math.isnan(value))
    return NOT_APPLICABLE if is_absent else as_name(one_line(as_name(value)))
