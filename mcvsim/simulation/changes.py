"""Says why results that a folder holds cannot serve the new run."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

from mcvsim.components.fingerprint import digest
from mcvsim.storage.manifest import Manifest
from mcvsim.text import plural


def explain_changes(old: Manifest, new: Manifest, missing: Collection[str]) -> list[str]:
    """One line for each method and reason, counting only series that now have to be computed."""
    before = {key: (series, recipe) for key, series, recipe in _series(old)}
    counts: Counter[tuple[str, str]] = Counter()
    for key, (series, recipe) in {key: (series, recipe) for key, series, recipe in _series(new)}.items():
        if series in missing and key in before and before[key][0] != series:
            counts[key[1], " and ".join(_differences(before[key][1], recipe))] += 1
    return [
        f"Recomputing {method} in {plural(count, 'scenario')}: {reason}. The earlier results stay in the folder."
        for (method, reason), count in counts.items()
    ]


def _series(manifest: Manifest) -> Iterator[tuple[tuple[str, str], str, dict[str, Any]]]:
    for study in manifest.studies:
        for scenario in study.scenarios:
            for method in study.methods:
                yield (scenario.id, method.name), scenario.series[method.name], {**scenario.recipe, **method.recipe}


def _differences(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    for key, value in new.items():
        if digest(old.get(key)) == digest(value):
            continue
        if key in ("seed", "resamples", "stop_above"):
            yield f"{key} changed from {old.get(key)} to {value}"
        elif key == "code":
            yield "its algorithm changed" if value.startswith("version") else "its source code changed"
        elif key == "pooling":
            yield "its algorithm changed"
        elif key == "settings":
            changed = [name for name in {**old[key], **value} if digest(old[key].get(name)) != digest(value.get(name))]
            yield f"its settings changed ({', '.join(changed)})"
        else:
            yield f"the {key} changed"
