"""A few runs cut out of a sweep, along one or two of its directions."""

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qplan.engine.probing import solve_runs
from qplan.engine.results import ScenarioResult
from qplan.engine.table import Batch, Column
from qplan.models.arrays import Array, Rows
from qplan.output.html.drawing.shapes import Ruler
from qplan.output.words.text import listing, one_line
from qplan.output.words.wording import Wording, is_filled, label
from qplan.scenario.coded import Coded
from qplan.scenario.plan import Axis

_MOST_LOOPED_RUNS = 150
"""Runs that a chart may solve again where each takes milliseconds."""


@dataclass(frozen=True, eq=False)
class Key:
    """What places each row along one dimension of a chart."""

    ruler: Ruler
    values: Array
    column: Column | None = None

    def name(self, wording: Wording, value: float) -> str:
        if self.ruler.names or self.column is None:
            return self.ruler.names[int(value)]
        return wording.value(self.column, value, self.ruler.scale)


@dataclass(frozen=True, eq=False)
class Sheet:
    rows: Batch
    x: Key
    by: Key | None = None
    caption: str = ""


def column_key(wording: Wording, rows: Batch, column: Column, *, log: bool = False) -> Key:
    """Numbers where they can be drawn as such; otherwise categories, in the order in which they come."""
    cells = rows.columns[column.name]
    if not isinstance(cells, Coded) and np.isfinite(cells).all():
        distinct = np.unique(cells)
        # Such as 1, 2, 5, 10, 20, 50, 100.
        geometric = (
            column.identifies and len(distinct) > 4 and 0 < 8 * distinct[0] < 8 * np.median(distinct) < distinct[-1]
        )
        return Key(
            Ruler(label(column), wording.scale(column, distinct.tolist()), bool(log or geometric)), cells, column
        )
    names = Coded.of(wording.value(column, cell) for cell in cells.tolist())
    return Key(Ruler(label(column), names=names.texts), names.codes.astype(float), column)


class Grid:
    """A scenario's runs as the product of its axes. A direction is the index of an axis with several positions."""

    def __init__(self, result: ScenarioResult, wording: Wording) -> None:
        self.result, self.wording = result, wording
        self.axes = result.scenario.axes
        self.shape = tuple(axis.length for axis in self.axes)
        self.directions = [index for index, length in enumerate(self.shape) if length > 1]

    def is_numeric(self, direction: int) -> bool:
        axis = self.axes[direction]
        return axis.name in axis.numbers and axis.name not in axis.labels

    def direction_of(self, name: str) -> int | None:
        return next((index for index in self.directions if name in _names(self.axes[index])), None)

    def positions(self, rows: Batch, direction: int) -> Rows:
        return np.unravel_index(rows.runs, self.shape)[direction]

    def spread(self, direction: int, most: int) -> Rows:
        """Evenly spaced positions, with both ends."""
        length = self.shape[direction]
        if length <= most:
            return np.arange(length)
        return np.unique(np.append(np.arange(0, length, math.ceil((length - 1) / (most - 1))), length - 1))

    def cut(self, most: Mapping[int, int], through: Sequence[int]) -> tuple[Batch, str]:
        """Up to `most` positions along some directions, the others held at `through`; and a caption that says so."""
        if not self.result.complete and self.result.job.cost != "vector":
            most = {index: min(count, int(_MOST_LOOPED_RUNS ** (1 / len(most)))) for index, count in most.items()}
        picks = [self.spread(index, most[index]) if index in most else [at] for index, at in enumerate(through)]
        rows = self._fetch(np.ravel_multi_index(np.ix_(*picks), self.shape).ravel())
        thinned = [
            f"{len(picks[index])} of the {self.shape[index]:,} {self._noun(index)}"
            for index in most
            if len(picks[index]) < self.shape[index]
        ]
        return rows, f"Drawn from {listing(thinned)}, evenly spaced." if thinned else ""

    def _noun(self, direction: int) -> str:
        name = self.axes[direction].name
        return "cases" if name == "cases" else f"values of {self._columns(direction)[0].label}"

    def _fetch(self, runs: Rows) -> Batch:
        kept = self.result.rows
        if self.result.complete or runs[-1] <= kept.runs[-1] or self.result.job.cost == "simulation":
            return kept.take(np.flatnonzero(np.isin(kept.runs, runs)))
        return solve_runs(self.result.job, runs)

    def _columns(self, direction: int) -> list[Column]:
        names = _names(self.axes[direction])
        return [column for column in self.result.job.columns if column.name in names]

    def key(self, rows: Batch, direction: int) -> Key:
        axis, columns = self.axes[direction], self._columns(direction)
        if axis.name != "cases":
            return column_key(self.wording, rows, columns[0], log=axis.log_scale)
        _, first, places = np.unique(self.positions(rows, direction), return_index=True, return_inverse=True)
        cases = rows.take(first)
        naming = _naming(cases, columns)
        names = tuple(self._case_name(naming, cases, index) for index in range(len(cases)))
        title = label(naming[0]) if len(naming) == 1 else "case"
        groups = tuple(self._case_name(naming[:1], cases, index) for index in range(len(cases)))
        grouped = len(naming) > 1 and sum(map(operator.ne, groups, groups[1:])) < len(cases) / 3
        return Key(Ruler(title, names=names, groups=groups if grouped else ()), places.astype(float))

    def _case_name(self, naming: Sequence[Column], cases: Batch, index: int) -> str:
        cells = [(column, cases.columns[column.name][index]) for column in naming]
        say = self.wording.value if len(naming) == 1 or naming[0].role == "label" else self.wording.named
        return " · ".join(say(column, cell) for column, cell in cells if is_filled(cell)) or f"case {index + 1}"

    def held(self, rows: Batch, directions: Sequence[int]) -> str:
        """Where the rows stand along some directions, such as `4 servers and arrival rate 10/s`."""
        first = rows.take(np.array([0]))
        said = []
        for direction in directions:
            key = self.key(first, direction)
            said.append(
                self.wording.named(key.column, first.row(0)[key.column.name]) if key.column else key.ruler.names[0]
            )
        return one_line(listing(said))

    def sheet(self, most: Mapping[int, int], through: Sequence[int]) -> Sheet | None:
        """The first direction of `most` is x, and a second one tells the lines apart."""
        rows, caption = self.cut(most, through)
        if not len(rows):
            return None
        x, *by = (self.key(rows, index) for index in most)
        return Sheet(rows, x, by[0] if by else None, caption)

    def stated(self, sheet: Sheet, free: Sequence[int]) -> Sheet:
        """With a caption that names the slice."""
        others = [index for index in self.directions if index not in free]
        if not others:
            return sheet
        return replace(sheet, caption=f"For {self.held(sheet.rows, others)}. {sheet.caption}".rstrip())


def _names(axis: Axis) -> set[str]:
    return {axis.name, *axis.numbers, *axis.labels}


def _naming(cases: Batch, columns: Sequence[Column]) -> list[Column]:
    """The fewest leading columns that tell the cases apart: labels if there are any."""
    labels = [column for column in columns if column.role == "label"]
    chosen: list[Column] = []
    told = 0
    for column in labels or columns:
        cells = [cases.columns[each.name].tolist() for each in (*chosen, column)]
        distinct = len(set(zip(*cells, strict=True)))
        if distinct > max(told, min(1, len(cases) - 1)):
            chosen, told = [*chosen, column], distinct
    return chosen[:2] or list(labels or columns)[:1]
