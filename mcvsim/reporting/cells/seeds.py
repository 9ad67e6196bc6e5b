"""Runs that differ only in their seed, joined into one."""

from collections import defaultdict
from dataclasses import replace
from itertools import accumulate

from mcvsim.reporting.cells.sources import Source
from mcvsim.text import listing, plural


def _apart_from_the_seed(sources: list[Source]) -> list[list[Source]]:
    alike = defaultdict(list)
    for source in sources:
        alike[source.table, source.setting, source.name, source.versions[source.name]].append(source)
    return list(alike.values())


def pooled(sources: list[Source]) -> list[Source]:
    """Join the sources that differ only in their seed.

    Each seed's replications get the same places in all methods, so that paired differences stay paired.
    """
    lengths: dict[str, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    for source in sources:
        seed_lengths = lengths[source.setting]
        seed = source.parts[0].seed
        seed_lengths[seed] = max(seed_lengths[seed], source.planned)
    return [_joined(same, lengths[same[0].setting]) for same in _apart_from_the_seed(sources)]


def _joined(sources: list[Source], lengths: dict[int, int]) -> Source:
    seeds = sorted(lengths)
    offsets = dict(zip(seeds, accumulate((lengths[seed] for seed in seeds), initial=0), strict=False))
    joined = replace(
        min(sources, key=lambda source: source.method.stop_above or 1),
        job=listing(list(dict.fromkeys(source.job for source in sources)), 3),
        supporting=all(source.supporting for source in sources),
        is_pooled=True,
    )
    joined.parameters = {name for source in sources for name in source.parameters}
    parts = sorted((source.parts[0] for source in sources), key=lambda part: part.seed)
    joined.parts = [part._replace(offset=offsets[part.seed]) for part in parts]
    return joined


def seed_notes(sources: list[Source], are_pooled: bool) -> list[str]:
    if not are_pooled:
        could = any(len(same) > 1 for same in _apart_from_the_seed(sources))
        return ["Some runs differ only in their seed. To join them, add --pool-seeds."] if could else []
    seeds = sorted({part.seed for source in sources for part in source.parts})
    if len(seeds) == 1:
        return [f"Nothing was pooled: all runs have the seed {seeds[0]}, which counts once."]
    if all(len(source.parts) == 1 for source in sources):
        return [
            "Nothing was pooled: the runs differ in their code, their settings or their scenarios, besides the seed."
        ]
    notes = [f"Pooled {plural(len(seeds), 'seed')}, each once: {listing(seeds)}."]
    if partial := list(dict.fromkeys(source.method.name for source in sources if len(source.parts) < len(seeds))):
        notes.append(
            f"Some rates of {listing(partial)} rest on fewer seeds, as the other runs lack them, or differ in their "
            "code or settings."
        )
    return notes
