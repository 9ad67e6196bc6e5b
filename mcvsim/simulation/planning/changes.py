"""Says why results that a folder holds cannot serve the new run."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

from mcvsim.digests import digest
from mcvsim.storage.manifest import Manifest
from mcvsim.text import listing, plural

_NOT_COMPUTED = {"truth": None, "unset": None}  # parts of a stored recipe that only reports need


def explain_changes(old: Manifest, new: Manifest, missing: Collection[str], edited: dict[str, list[str]]) -> list[str]:
    """Return one line for each method and reason, counting only series that now have to be computed.

    `edited` has the files whose change made a series a new one, where its recipe does not show that.
    """
    stored = list(_series(old))
    planned = list(_series(new))
    before = {key: recipe for key, _, recipe in stored}
    known = {series for _, series, _ in stored}
    wanted = {series: (key, recipe) for key, series, recipe in planned}
    # A place keeps its old series when another study shares the scenario.
    still_used = {key for key, series, _ in planned if series in known}
    counts: Counter[tuple[str, str]] = Counter()
    for series, (key, recipe) in wanted.items():
        if series in missing and series not in known and key in before and key not in still_used:
            files = [f"{listing(edited[series])} changed"] if series in edited else []
            counts[key[1], " and ".join([*differences(before[key], recipe), *files]) or "its code changed"] += 1
    return [
        f"Recomputing {method} in {plural(count, 'scenario')}: {reason}. The earlier results stay in the folder."
        for (method, reason), count in counts.items()
    ]


def _series(manifest: Manifest) -> Iterator[tuple[tuple[str, str, str], str, dict[str, Any]]]:
    """Yield each series' place in the design (scenario, method and values of the axes), its name and its recipe."""
    for study in manifest.studies:
        for scenario, method, series in study.all_series():
            axes = digest([study.axis_values(scenario, method.key), method.estimand])
            yield (scenario.id, method.name, axes), series.folder, {**scenario.recipe, **method.recipe, **_NOT_COMPUTED}


def differences(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    for key, value in new.items():
        if digest(old.get(key)) == digest(value):
            continue
        if key in ("seed", "resamples", "stop_above", "confidence"):
            yield f"{key} changed from {old.get(key)} to {value}"
        elif key == "code":
            yield "its algorithm changed" if value.startswith("version") else "its source code changed"
        elif key == "watched":
            changed = [path for path in {**old.get(key, {}), **value} if old.get(key, {}).get(path) != value.get(path)]
            yield f"the watched {listing(changed)} changed"
        elif key == "arguments":
            yield "an earlier release gave the code other arguments"
        elif key in ("pooling", "algorithm"):
            yield "its algorithm changed"
        elif key == "settings":
            changed = [name for name in {**old[key], **value} if digest(old[key].get(name)) != digest(value.get(name))]
            # `resamples` has had its line.
            if changed := [name for name in changed if name != "resamples" or name not in new]:
                yield f"its settings changed ({', '.join(changed)})"
        else:
            yield f"the {key} changed"
