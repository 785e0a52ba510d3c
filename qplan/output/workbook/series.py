"""Chooses what a scenario's charts show: which figures, against what, and from which rows of its sheet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from qplan.engine.results import ScenarioResult
from qplan.engine.table import Column
from qplan.models.arrays import Rows
from qplan.output.words.focus import main_metrics
from qplan.output.words.text import listing
from qplan.output.words.wording import Wording, is_filled, label
from qplan.scenario.coded import Coded
from qplan.scenario.plan import Axis

MOST_SERIES = 7

_MOST_CHARTS = 2
_MOST_CHOSEN_CHARTS = 6
_MOST_STRETCHES = 60  # Excel limits the length of a series' formula, which lists each stretch of rows.
_SPAN_FOR_LOG = 1000


@dataclass(frozen=True, eq=False)
class Plot:
    x: Column
    y: Column
    along: str
    """What varies from point to point, in words."""
    series: tuple[tuple[str, Rows], ...]
    """Each one's name, and its rows in the order in which to draw them."""
    categories: bool
    log_x: bool
    log_y: bool
    remarks: tuple[str, ...]
    """What is not shown."""


@dataclass(frozen=True)
class _Wish:
    """What is left out is chosen as usual."""

    y: Column
    x: Column | None = None
    by: Column | None = None
    log: str | None = None


def plots(result: ScenarioResult) -> list[Plot]:
    varying = [axis for axis in result.scenario.axes if axis.length > 1 and _columns_of(axis, result)]
    if not varying or len(result.rows) < 2:
        return []
    columns = {column.name: column for column in result.job.columns}
    wishes = [
        _Wish(y, columns.get(chart.x or ""), columns.get(chart.by or ""), chart.log)
        for chart in result.scenario.charts
        for y in [columns[name] for name in chart.y] or _telling(result)[:1]
        if y.kind != "text"
    ][:_MOST_CHOSEN_CHARTS] or [_Wish(column) for column in _telling(result)]
    found = (_plot(result, _axis_along(varying, wish), wish) for wish in wishes)
    return [plot for plot in found if plot]


def _sets(axis: Axis, column: Column | None) -> bool:
    return column is not None and column.name in (axis.name, *axis.numbers, *axis.labels)


def _axis_along(varying: Sequence[Axis], wish: _Wish) -> Axis:
    def rank(axis: Axis) -> tuple[bool, bool, bool, int]:
        return _sets(axis, wish.x), not _sets(axis, wish.by), axis.name == "cases" or _is_numeric(axis), axis.length

    return max(reversed(varying), key=rank)


def stretches(rows: Rows) -> list[Rows]:
    return np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)


def _is_numeric(axis: Axis) -> bool:
    return axis.name != "cases" and not axis.labels and bool(axis.numbers)


def _columns_of(axis: Axis, result: ScenarioResult) -> list[Column]:
    """Its labels if it has any, else the inputs that it sets."""
    columns = {column.name: column for column in result.job.columns}
    return [columns[name] for name in (axis.labels or axis.numbers or [axis.name]) if name in columns]


def _telling(result: ScenarioResult) -> list[Column]:
    """The answer first. A figure that is level is shown only if all are."""

    def moves(column: Column) -> bool:
        values = result.rows.numbers(column.name)
        values = values[np.isfinite(values)]
        return bool(len(values)) and not np.allclose(values, values[0], rtol=1e-6, atol=0)

    answers = [column for column in result.job.columns if column.sized or column.name == "objective"]
    candidates = [*answers, *main_metrics(result)]
    return [column for column in candidates if moves(column)][:_MOST_CHARTS] or candidates[:1]


def _positions(result: ScenarioResult, axis: Axis) -> Rows:
    """Each row's place along an axis."""
    axes = result.scenario.axes
    return result.rows.runs // math.prod(later.length for later in axes[axes.index(axis) + 1 :]) % axis.length


def _families(result: ScenarioResult, along: Axis, by: Column | None) -> tuple[list[Rows], list[Column], list[str]]:
    """The rows of each series, the columns that tell the series apart, and what is left out."""
    others = [axis for axis in result.scenario.axes if axis is not along and axis.length > 1]
    keys, among, remarks = np.zeros(len(result.rows), dtype=np.int64), np.ones(len(result.rows), dtype=bool), []
    for axis in others:
        keys = keys * axis.length + _positions(result, axis)
    telling = [column for axis in others for column in _columns_of(axis, result)[:2]]
    if by and any(_sets(axis, by) for axis in (along, *others)):
        held = [axis for axis in others if not _sets(axis, by)]
        for axis in held:
            positions = _positions(result, axis)
            among &= positions == positions[0]
        if held:
            remarks.append(_name(result, [column for axis in held for column in _columns_of(axis, result)[:2]], 0))
        cells = result.rows.columns[by.name]
        keys, telling = np.unique(cells.codes if isinstance(cells, Coded) else cells, return_inverse=True)[1], [by]
    distinct = np.unique(keys[among])
    if len(distinct) > MOST_SERIES:
        remarks.append(f"{MOST_SERIES} of {len(distinct):,} series")
    return [np.flatnonzero(among & (keys == key)) for key in _evenly(distinct, MOST_SERIES)], telling, remarks


def _plot(result: ScenarioResult, axis: Axis, wish: _Wish) -> Plot | None:
    rows, y, log, values = result.rows, wish.y, wish.log, result.rows.numbers(wish.y.name)
    x = wish.x if wish.x and (wish.x.kind != "text" or _sets(axis, wish.x)) else _horizontal(result, axis)
    categories = x.kind == "text" or not (x is wish.x or _is_numeric(axis))
    groups, telling, remarks = _families(result, axis, wish.by)
    if not result.complete:
        remarks.append(f"the first {len(rows):,} runs")
    drawn = values[np.concatenate(groups)]
    if np.isinf(drawn).any():
        remarks.append("cases with an infinite value left out" if categories else "left out where infinite")
    elif np.isnan(drawn).any():
        remarks.append("some runs have no value")
    drawn = drawn[np.isfinite(drawn)]
    if not len(drawn):
        return None
    wide = drawn.max() > _SPAN_FOR_LOG * drawn.min()
    log_y = bool(drawn.min() > 0 and (log in ("y", "both") if log else wide))
    if categories:
        split = _sets(axis, wish.by)
        positions = rows.texts(x.name).codes if split and x.kind == "text" else _positions(result, axis)
        # Series share their categories, and Excel would draw the text of an infinite value as 0.
        shared = reduce(np.intersect1d, (positions[group[~np.isinf(values[group])]] for group in groups))
        groups = [group[np.isin(positions[group], shared)] for group in groups]
        if split and not (len(shared) and all(np.array_equal(positions[g], positions[groups[0]]) for g in groups)):
            return _plot(result, axis, replace(wish, by=None))
    else:
        along = rows.numbers(x.name)
        groups = [group[np.isfinite(values[group]) & np.isfinite(along[group])] for group in groups]
        groups = [g if (np.diff(along[g]) < 0).all() else g[np.argsort(along[g], kind="stable")] for g in groups]
    if any(len(stretches(group)) > _MOST_STRETCHES for group in groups):
        groups = [_evenly(group, _MOST_STRETCHES) for group in groups]
        remarks.append("a sample of the runs")
    series = tuple((_name(result, telling, int(group[0])), group) for group in groups if len(group))
    log_x = (
        not categories
        and (log in ("x", "both") if log else axis.log_scale and _sets(axis, x))
        and (rows.numbers(x.name) > 0).all()
    )
    names = [label(column) for column in _columns_of(axis, result)[:2] if _varies(axis, column) and column is not x]
    along_words = (
        "" if x.name == "label" else listing([label(x), *names][: 1 if wish.by or _tells_apart(axis, x) else 2])
    )
    return Plot(x, y, along_words, series, categories, bool(log_x), log_y, tuple(remarks)) if series else None


def _evenly(items: Rows, most: int) -> Rows:
    return items if len(items) <= most else items[np.linspace(0, len(items) - 1, most).round().astype(int)]


def _horizontal(result: ScenarioResult, axis: Axis) -> Column:
    """Of several labels, one that tells all cases apart, or else the first that varies."""
    return max(_columns_of(axis, result), key=lambda column: (_tells_apart(axis, column), _varies(axis, column)))


def _tells_apart(axis: Axis, column: Column) -> bool:
    return column.name not in axis.labels or len(axis.labels[column.name].texts) == axis.length


def _varies(axis: Axis, column: Column) -> bool:
    return column.name not in axis.labels or len(axis.labels[column.name].texts) > 1


def _name(result: ScenarioResult, columns: Sequence[Column], index: int) -> str:
    wording, row = Wording(result.job, result.rows), result.rows.row(index)
    return ", ".join(wording.named(column, row[column.name]) for column in columns if is_filled(row[column.name]))
