"""Looks for feasible values that galloping would jump over: a condition that turns may hold in a narrow window."""

import numpy as np

from qplan.engine.sizing.scan import CANDIDATES_AT_ONCE, scan
from qplan.engine.sizing.search import Search
from qplan.models.arrays import Array, Rows

MOST_SCANNED = 1_000_000
MOST_CLIMBS = 14
_GRID_POINTS = 17
_MOMENTS = 129
"""A curve over time has a hump for each rush, and all its points come from one pass."""
_OFFSETS = np.linspace(-1, 1, 9)
_LEVEL = 1e-4


def scan_range(search: Search, rows: Rows) -> Rows:
    """Tries a range with two ends from the favoured one: every whole value, or a coarse grid of real ones.

    Returns the rows in which that proves nothing about the values not tried.
    """
    line, judge = search.line, search.judge
    first, last = (line.lower, line.upper) if search.favoured < 0 else (line.upper, line.lower)
    points = _MOMENTS if judge.sizing.names[0] == "at_time" else _GRID_POINTS
    counts = np.abs(last - first)[rows] + 1 if line.whole else np.full(len(rows), points)

    def candidate(rows: Rows, numbers: Array) -> Array:
        if line.whole:
            return first[rows] - search.favoured * numbers
        share = numbers / (points - 1)
        return first[rows] * (1 - share) + last[rows] * share

    found, broken = scan(judge, rows, candidate, np.minimum(counts, MOST_SCANNED))
    search.good[rows] = candidate(rows, found)
    search.reject(rows[found > 0], candidate(rows, found - 1)[found > 0])
    return rows[np.isnan(found) & np.isnan(broken) & (counts > MOST_SCANNED)] if line.whole else rows


def look_again(search: Search, rows: Rows) -> None:
    """Before calling a target impossible, tries many values near the start, then closes in on the best of all."""
    line, points = search.line, 256 if search.judge.quick else 32

    def candidate(rows: Rows, numbers: Array) -> Array:
        start = line.start[rows]
        if line.whole:
            values = np.maximum(line.lower[rows], start - points // 2) + numbers
        else:
            values = start * 1000.0 ** (2 * numbers / points - 1)
        return np.clip(values, line.lower[rows], line.upper[rows])

    found, broken = scan(search.judge, rows, candidate, np.full(len(rows), points))
    search.good[rows] = candidate(rows, found)
    rows = rows[np.isnan(found) & np.isnan(broken) & ~np.isnan(search.judge.closest[rows])]
    at_once = CANDIDATES_AT_ONCE // len(_OFFSETS)
    for first in range(0, len(rows), at_once):
        _climb(search, rows[first : first + at_once])


def _climb(search: Search, rows: Rows) -> None:
    """Ever finer grids around the value that misses the conditions by least, until one meets them or all are level."""
    judge, line = search.judge, search.line
    reach = np.maximum(np.abs(judge.closest[rows]), np.abs(judge.closest[rows] - line.start[rows]))
    reach = np.minimum(np.where(reach > 0, reach, np.abs(line.start[rows])), (line.upper - line.lower)[rows])
    for _ in range(MOST_CLIMBS):
        grid = judge.closest[rows, None] + reach[:, None] * _OFFSETS
        grid = np.clip(np.rint(grid) if line.whole else grid, line.lower[rows, None], line.upper[rows, None])
        trial = judge(np.repeat(rows, len(_OFFSETS)), {judge.sizing.names[0]: grid.ravel()})
        feasible, margins = trial.feasible.reshape(grid.shape), trial.margin.reshape(grid.shape)
        furthest = np.fmax.reduce(np.where(feasible, search.favoured * grid, np.nan), axis=1)
        search.good[rows] = search.favoured * furthest
        # Between two neighbours the margin can hardly rise by more than it falls from the best point to either.
        beside = np.clip(margins.argmax(axis=1)[:, None] + [-1, 1], 0, len(_OFFSETS) - 1)
        level = np.take_along_axis(margins, beside, axis=1).min(axis=1) >= margins.max(axis=1) * (1 + _LEVEL)
        going = np.isnan(furthest) & ~level & (judge.errors[rows] == 0) & (reach > 4 * line.whole)
        rows, reach = rows[going], reach[going] / 4
        if not len(rows):
            return
