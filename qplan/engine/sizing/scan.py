"""Tries candidates in order, a block at a time, until each run has one that meets the conditions."""

from collections.abc import Callable

import numpy as np

from qplan.engine.sizing.judge import Judge
from qplan.engine.sizing.trial import Block
from qplan.models.arrays import Array, Rows

CANDIDATES_AT_ONCE = 65_536


def scan(judge: Judge, rows: Rows, candidate: Callable[[Rows, Array], Array], counts: Array) -> tuple[Array, Array]:
    """For each row, the number of its first feasible candidate and of its first unsolvable one; NaN for none.

    `candidate(rows, numbers)` gives the values, and `counts` how many each row has. A row ends at either event.
    """
    found, broken = np.full((2, len(rows)), np.nan)
    active, tried, width = np.flatnonzero(counts > 0), 0, 8 if judge.quick else 1
    while len(active):
        width = max(1, min(width, CANDIDATES_AT_ONCE // len(active)))
        places, numbers = np.repeat(active, width), np.tile(tried + np.arange(width, dtype=float), len(active))
        within = numbers < counts[places]
        places, numbers = places[within], numbers[within]
        trial = judge(rows[places], {judge.sizing.names[0]: candidate(rows[places], numbers)})
        events = np.flatnonzero(trial.feasible | (trial.block == Block.ERROR))
        ended, first = np.unique(places[events], return_index=True)
        feasible = trial.feasible[events[first]]
        found[ended[feasible]], broken[ended[~feasible]] = (
            numbers[events[first]][feasible],
            numbers[events[first]][~feasible],
        )
        tried += width
        active = active[np.isnan(found[active]) & np.isnan(broken[active]) & (counts[active] > tried)]
        width = 2 * width if judge.quick else 1 + tried // 4
    return found, broken
