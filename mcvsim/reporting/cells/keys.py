"""The keys of a source's cells: as the CSV files hold them, and as a reader sees them."""

from collections.abc import Sequence
from typing import Any

from mcvsim.digests import digest
from mcvsim.reporting.cells.columns import BASE_MCV, PATTERN_KEYS, RUN_KEYS
from mcvsim.reporting.cells.labels import label_of
from mcvsim.reporting.cells.sources import SCENARIO_KINDS, Source
from mcvsim.storage.manifest import Name

_NOT_THE_DESIGN = ("seed", "reading of the mean")


def stored_keys(source: Source) -> dict[str, Any]:
    """Return the keys as the CSV files hold them.

    `data` is shared by cells with the same random numbers, and `design` by those that differ only in their MCVs.
    """
    scenario = source.scenario
    older = [remark for remark in source.remarks[source.name] if remark.startswith("older")]
    recipe = {key: value for key, value in scenario.recipe.items() if key not in _NOT_THE_DESIGN}
    design = {key: value for key, value in scenario.labels.items() if key not in ("mcv", BASE_MCV, *PATTERN_KEYS)}
    return {
        "table": source.table,
        "job": source.job,
        "scenario": scenario.id,
        **scenario.labels,
        **source.axes,
        source.kind: _with_remarks(source.method.name, older),
        "settings": "; ".join(
            f"{name}: {', '.join(component_remarks)}"
            for (_, name), component_remarks in source.remarks.items()
            if component_remarks
        ),
        "supporting": source.supporting,
        "seed": source.seed,
        "data": f"{scenario.id} {source.seed}",
        "case": source.case,
        "design": digest([design, recipe]),
    }


def setting_of(source: Source, key: str) -> Any:
    """Return a setting of the run, or one of a component as KIND.NAME.KEY; None if it does not concern the source."""
    if key == "alpha":
        confidence = source.confidence if source.kind == "estimator" else None
        return round(1 - confidence, 12) if confidence else source.alpha
    if key in RUN_KEYS:
        return source.seed if key == "seed" else source.method.recipe.get(key)
    kind, name, setting = key.split(".")
    is_concerned = (kind, name) in (source.name, *source.scenario_components)
    return source.study.config[kind].get(name, {}).get(setting) if is_concerned else None


def shown_keys(source: Source, layout: dict[str, Any], settings: Sequence[str] = ()) -> dict[str, str]:
    """Return the keys as a reader sees them. The `settings` become keys, and so are no remarks on a name."""
    values = source.scenario.labels | {key: setting_of(source, key) for key in settings} | source.axes
    shown = {key: label_of(layout, key, value) for key, value in values.items() if key != BASE_MCV}
    for kind in SCENARIO_KINDS:
        names = [name for name in source.scenario_components if name[0] == kind]
        remarks = [
            f"{name[1]}: {text}" if len(names) > 1 else text
            for name in names
            for text in _remarks(source, name, settings)
        ]
        varied = [axis.key for axis in source.study.axes if (axis.kind, axis.name) in names]
        varied += [key.split(".")[2] for key in settings if tuple(key.split(".")[:2]) in names]
        if shown[kind] == source.scenario.labels[kind]:  # a name such as t5 suggests one value; a label is the user's
            remarks += [f"{label_of(layout, 'key', key)} varies" for key in varied]
        shown[kind] = _with_remarks(shown[kind], remarks)
    return shown | {
        source.kind: _with_remarks(_name_of(source, layout), _remarks(source, source.name, settings)),
        "contender": contender(source, layout),
        "job": source.job,
        "scenario": source.scenario.id,
    }


def _remarks(source: Source, name: Name, settings: Sequence[str]) -> list[str]:
    own = [key.removeprefix(f"{'.'.join(name)}.") for key in settings if name == source.name or "." in key]
    return [remark for remark in source.remarks[name] if remark.partition("=")[0] not in own]


def contender(source: Source, layout: dict[str, Any]) -> str:
    """Return the method with all that tells it from the others, its place on the axes included."""
    method_axes = [axis for axis in source.study.axes if (axis.kind, axis.name) == source.name]
    places = [
        f"{label_of(layout, 'key', axis.key)}={label_of(layout, axis.column, axis.value)}" for axis in method_axes
    ]
    return _with_remarks(_name_of(source, layout), [*source.remarks[source.name], *places])


def _name_of(source: Source, layout: dict[str, Any]) -> str:
    """Return a method's label, and its name too if another has that label."""
    rivals = {method.name: method for method in source.study.methods if method.kind == source.kind}.values()
    labels = [label_of(layout, source.kind, rival.name) for rival in (source.method, *rivals)]
    return labels[0] if labels[1:].count(labels[0]) == 1 else f"{labels[0]} [{source.method.name}]"


def _with_remarks(name: str, remarks: list[str]) -> str:
    return f"{name} ({', '.join(remarks)})" if remarks else name
