"""Weights of birth-death states, as tables with a row for each run."""

from collections.abc import Iterator

import numpy as np

from qplan.models.arrays import Array, Rows

DEPTH = 730.0
"""A state this many e-folds below the likeliest is too light to show in a probability of 1e-300."""

TABLE_CELLS = 2**15
_STEEPEST = 3000.0
_SHORT_ROW = 1024


def tables(widths: Array, cells: int = TABLE_CELLS) -> Iterator[tuple[Rows, int]]:
    """Groups runs into tables that stay in the processor's cache: their places, and the width to give them.

    A run's width is rounded up by a rule of its own, so its sums do not depend on the company it keeps.
    """
    grain = np.exp2(np.maximum(np.frexp(widths)[1] - 4, 2))
    rounded = (np.ceil(widths / grain) * grain).astype(np.intp)
    order = np.argsort(rounded, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(rounded[order])) + 1) if len(order) else ():
        width = int(rounded[group[0]])
        height = max(cells // width, 1)
        for start in range(0, len(group), height):
            yield group[start : start + height], width


def running_sum(steps: Array) -> Array:
    """Along each row, the sum of the steps before each place. The last step is not used.

    In a long row the rounding of like steps would pile up, so their leading bits are summed apart, exactly.
    """
    totals = np.empty_like(steps)
    totals[:, 0] = 0
    steps = steps[:, :-1]
    if steps.shape[1] <= _SHORT_ROW:
        np.cumsum(steps, axis=1, out=totals[:, 1:])
    else:
        leading = np.round(steps * 2.0**20) / 2.0**20
        np.cumsum(leading, axis=1, out=totals[:, 1:])
        totals[:, 1:] += np.cumsum(steps - leading, axis=1)
    return totals


def log_slopes(births: Array, next_deaths: Array) -> Array:
    """log(w(n + 1) / w(n)), with a finite cliff where births stop."""
    slopes = np.log(births / next_deaths)
    return np.clip(slopes, -_STEEPEST, _STEEPEST, out=slopes)


def state_weights(slopes: Array) -> Array:
    """The weights of consecutive states, scaled so that the greatest of each row is 1."""
    heights = running_sum(slopes)
    heights -= heights.max(axis=1, keepdims=True)
    # exp is many times slower where it underflows.
    return np.exp(heights, out=np.zeros_like(heights), where=heights > -DEPTH)


def sums_from(values: Array) -> Array:
    """Along each row, the sum from each place to the end."""
    return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]
