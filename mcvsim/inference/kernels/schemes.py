"""Dealing out the pooled rows. Block b draws from streams[b] alone, however the work is split among calls.

`items` has a row for each data set, or one row for all of them. `picks` is room for the random indices below `bounds`.
"""

from typing import Any

import numpy as np

from mcvsim.compiled.indices import child_seed, draw_below, shuffle, shuffle_in_order
from mcvsim.compiled.jit import kernel
from mcvsim.compiled.lanes import LANES


@kernel
def permute(blocks: tuple[Any, ...], picks: np.ndarray, bounds: np.ndarray, dealt: np.ndarray) -> None:
    items, owners, streams = blocks
    for block in range(len(streams)):
        draw_below(picks, bounds, streams[block])
        shuffle(dealt[block], items[owners[block] % len(items)], picks)


@kernel
def permute_in_order(
    blocks: tuple[Any, ...], picks: np.ndarray, bounds: np.ndarray, labelling: tuple[Any, ...], dealt: np.ndarray
) -> None:
    items, owners, streams = blocks
    for block in range(len(streams)):
        draw_below(picks, bounds, streams[block])
        shuffle_in_order(dealt[block], items[owners[block] % len(items)], picks, labelling)


@kernel
def reorder(streams: np.ndarray, start: int, picks: np.ndarray, bounds: np.ndarray, dealt: np.ndarray) -> None:
    """Shuffle the len(picks) + 1 items from the position `start` among themselves."""
    for block in range(len(streams)):
        draw_below(picks, bounds, child_seed(streams[block], start))
        group_items = dealt[block, start:]
        for step in range(len(picks)):
            position = np.uint64(step + 1)
            for lane in range(LANES):
                other = picks[np.uint64(step), lane]
                group_items[position, lane], group_items[other, lane] = (
                    group_items[other, lane],
                    group_items[position, lane],
                )


@kernel
def bootstrap(blocks: tuple[Any, ...], picks: np.ndarray, bounds: np.ndarray, dealt: np.ndarray) -> None:
    items, owners, streams = blocks
    for block in range(len(streams)):
        draw_below(picks, bounds, streams[block])
        sample_items = items[owners[block] % len(items)]
        out = dealt[block]
        for i in range(len(picks)):
            for lane in range(LANES):
                out[i, lane] = sample_items[picks[i, lane]]


@kernel
def bootstrap_groups(
    blocks: tuple[Any, ...], picks: np.ndarray, bounds: np.ndarray, places: tuple[Any, ...], dealt: np.ndarray
) -> None:
    """Resample each group by itself. Position i gets the row starts[i] + the pick of its subject."""
    items, owners, streams = blocks
    starts, subjects = places
    for block in range(len(streams)):
        draw_below(picks, bounds, streams[block])
        rows = items[owners[block] % len(items)]
        out = dealt[block]
        for i in range(len(starts)):
            start = starts[i]
            subject = subjects[i]
            for lane in range(LANES):
                out[i, lane] = rows[start + picks[subject, lane]]


@kernel
def permute_subjects(
    blocks: tuple[Any, ...], places: np.ndarray, between: tuple[Any, ...], within: tuple[Any, ...], dealt: np.ndarray
) -> None:
    """Permute the subjects, and each subject's conditions.

    Subject s has its row for condition c at places[s, c]. Subjects change places, and so do each one's rows.
    """
    items, owners, streams = blocks
    numbers, subjects, subject_picks, subject_bounds = between
    picks, bounds = within
    swaps = places.shape[1] - 1
    one_cohort = len(subject_picks) == 0
    for block in range(len(streams)):
        draw_below(subject_picks, subject_bounds, child_seed(streams[block], 0))
        shuffle(subjects, numbers, subject_picks)
        draw_below(picks, bounds, child_seed(streams[block], 1))
        sample_items = items[owners[block] % len(items)]
        out = dealt[block]
        for s in range(len(places)):
            first = places[s, 0]
            stride = places[s, 1] - places[s, 0]
            for lane in range(LANES):
                out[first, lane] = sample_items[places[subjects[s, lane], 0]]
            # An inside-out Fisher-Yates shuffle, as in `shuffle`.
            for c in range(1, swaps + 1):
                position = places[s, c]
                step = np.uint64(s * swaps + c - 1)
                item = sample_items[position]
                for lane in range(LANES):
                    other = first + stride * picks[step, lane]
                    out[position, lane] = out[other, lane]
                    out[other, lane] = item if one_cohort else sample_items[places[subjects[s, lane], c]]
