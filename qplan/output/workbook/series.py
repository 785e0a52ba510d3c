"""Chooses what a scenario's charts show: which figures, against what, and from which rows of its sheet."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from qplan.engine.results import ScenarioResult
from qplan.engine.table import Column
from qplan.models.arrays import Rows
from qplan.output.words.focus import main_metrics
from qplan.output.words.text import listing
from qplan.output.words.wording import Wording, is_filled, label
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


def plots(result: ScenarioResult) -> list[Plot]:
    axes = result.scenario.axes
    columns = {column.name: column for column in result.job.columns}
    varying = [axis for axis in axes if axis.length > 1 and _columns_of(axis, result)]
    if not varying or len(result.rows) < 2:
        return []
    usual = max(reversed(varying), key=lambda axis: (axis.name == "cases" or _is_numeric(axis), axis.length))
    wanted = [
        (next((axis for axis in varying if chart.x in (*axis.numbers, *axis.labels)), usual), columns[name], chart.log)
        for chart in result.scenario.charts
        for name in chart.y
        if columns[name].kind != "text"
    ][:_MOST_CHOSEN_CHARTS] or [(usual, column, None) for column in _telling(result)]
    found = (_plot(result, axis, column, log) for axis, column, log in wanted)
    return [plot for plot in found if plot]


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


def _plot(result: ScenarioResult, axis: Axis, y: Column, log: str | None) -> Plot | None:
    axes, rows, values = result.scenario.axes, result.rows, result.rows.numbers(y.name)
    stride = int(np.prod([later.length for later in axes[axes.index(axis) + 1 :]], dtype=np.int64))
    positions = rows.runs // stride % axis.length
    families = rows.runs - positions * stride
    distinct = np.unique(families)
    groups = [np.flatnonzero(families == family) for family in _evenly(distinct, MOST_SERIES)]
    remarks = [] if result.complete else [f"the first {len(rows):,} runs"]
    if len(groups) < len(distinct):
        remarks.append(f"{len(groups)} of {len(distinct):,} series")
    drawn = values[np.concatenate(groups)]
    if np.isinf(drawn).any():
        remarks.append("left out where infinite" if _is_numeric(axis) else "cases with an infinite value left out")
    elif np.isnan(drawn).any():
        remarks.append("some runs have no value")
    drawn = drawn[np.isfinite(drawn)]
    if not len(drawn):
        return None
    wide = drawn.max() > _SPAN_FOR_LOG * drawn.min()
    log_y = bool(drawn.min() > 0 and (log in ("y", "both") if log else wide))
    x = _horizontal(result, axis)
    categories = not _is_numeric(axis)
    if categories:
        # Series share their categories, and Excel would draw the text of an infinite value as 0.
        shared = reduce(np.intersect1d, (positions[group[~np.isinf(values[group])]] for group in groups))
        groups = [group[np.isin(positions[group], shared)] for group in groups]
    else:
        along = rows.numbers(x.name)
        groups = [group[np.isfinite(values[group]) & np.isfinite(along[group])] for group in groups]
        groups = [g if (np.diff(along[g]) < 0).all() else g[np.argsort(along[g], kind="stable")] for g in groups]
    if any(len(stretches(group)) > _MOST_STRETCHES for group in groups):
        groups = [_evenly(group, _MOST_STRETCHES) for group in groups]
        remarks.append("a sample of the runs")
    series = tuple((_name(result, axis, int(group[0])), group) for group in groups if len(group))
    log_x = not categories and (log in ("x", "both") if log else axis.log_scale) and (rows.numbers(x.name) > 0).all()
    names = [label(column) for column in _columns_of(axis, result)[:2] if _varies(axis, column) and column is not x]
    along_words = "" if x.name == "label" else listing([label(x), *names][: 1 if _tells_apart(axis, x) else 2])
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


def _name(result: ScenarioResult, along: Axis, index: int) -> str:
    wording, row = Wording(result.job), result.rows.row(index)
    others = [axis for axis in result.scenario.axes if axis is not along and axis.length > 1]
    columns = [column for axis in others for column in _columns_of(axis, result)[:2]]
    return ", ".join(wording.named(column, row[column.name]) for column in columns if is_filled(row[column.name]))
