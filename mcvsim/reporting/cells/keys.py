"""The keys of a source's cells: as the CSV files hold them, and as a reader sees them."""

from typing import Any

from mcvsim.digests import digest
from mcvsim.reporting.cells.labels import label_of
from mcvsim.reporting.cells.sources import SCENARIO_KINDS, Source

_NOT_THE_DESIGN = ("seed", "reading of the mean")


def stored_keys(source: Source) -> dict[str, Any]:
    """Return the keys as the CSV files hold them.

    `data` is shared by cells with the same random numbers, and `design` by those that differ only in their MCVs.
    """
    scenario = source.scenario
    older = [remark for remark in source.remarks[source.name] if remark.startswith("older")]
    recipe = {key: value for key, value in scenario.recipe.items() if key not in _NOT_THE_DESIGN}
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
        "contender": contender(source),
        "supporting": source.supporting,
        "seed": source.seed,
        "data": f"{scenario.id} {source.seed}",
        "case": source.case,
        "design": digest([{key: value for key, value in scenario.labels.items() if key != "mcv"}, recipe]),
    }


def shown_keys(source: Source) -> dict[str, str]:
    layout = source.study.layout
    shown = {key: label_of(layout, key, value) for key, value in (source.scenario.labels | source.axes).items()}
    for kind in SCENARIO_KINDS:
        names = [name for name in source.scenario_components if name[0] == kind]
        remarks = [f"{name[1]}: {text}" if len(names) > 1 else text for name in names for text in source.remarks[name]]
        varied = [axis for axis in source.study.axes if (axis.kind, axis.name) in names]
        if shown[kind] == source.scenario.labels[kind]:  # a name such as t5 suggests one value; a label is the user's
            remarks += [f"{label_of(layout, 'key', axis.key)} varies" for axis in varied]
        shown[kind] = _with_remarks(shown[kind], remarks)
    method = _with_remarks(_name_of(source), source.remarks[source.name])
    return shown | {
        source.kind: method,
        "contender": contender(source),
        "job": source.job,
        "scenario": source.scenario.id,
    }


def contender(source: Source) -> str:
    """Return the method with all that tells it from the others, its place on the axes included."""
    layout = source.study.layout
    method_axes = [axis for axis in source.study.axes if (axis.kind, axis.name) == source.name]
    places = [
        f"{label_of(layout, 'key', axis.key)}={label_of(layout, axis.column, axis.value)}" for axis in method_axes
    ]
    return _with_remarks(_name_of(source), [*source.remarks[source.name], *places])


def _name_of(source: Source) -> str:
    """Return a method's label, and its name too if another has that label."""
    rivals = {method.name: method for method in source.study.methods if method.kind == source.kind}.values()
    labels = [label_of(source.study.layout, source.kind, rival.name) for rival in (source.method, *rivals)]
    return labels[0] if labels[1:].count(labels[0]) == 1 else f"{labels[0]} [{source.method.name}]"


def _with_remarks(name: str, remarks: list[str]) -> str:
    return f"{name} ({', '.join(remarks)})" if remarks else name
