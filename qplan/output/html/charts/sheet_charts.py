"""A subject drawn over a sheet of runs: as lines, as bars, or as a heat map where the lines would be too many."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from qplan.engine.table import Batch, Column
from qplan.models.arrays import Array, Mask
from qplan.output.html.charts.sheets import Sheet
from qplan.output.html.charts.subjects import MOST_LINES, Subject, bound_of, ruler_of, spread_of, values_of
from qplan.output.html.drawing.shapes import Chart, HeatMap, Plot, Region, Rule, Series
from qplan.output.words.focus import has_status
from qplan.output.words.requirements import STATUS_WORDS
from qplan.output.words.wording import Wording, label
from qplan.scenario.plan import Sizing

INTERVALS = "Whiskers and bands are 95% intervals."

_MOST_BARS = 24


def sheet_chart(wording: Wording, sheet: Sheet, subject: Subject, limits: Mapping[str, Sequence[Rule]]) -> Chart:
    rows, x, by = sheet.rows, sheet.x, sheet.by
    levels = tuple(dict.fromkeys(rule for column in subject.lines.values() for rule in limits.get(column.name, ())))
    values = np.concatenate([values_of(rows, column) for column in subject.lines.values()])
    y = ruler_of(wording, subject, values, levels)
    groups = np.unique(by.values) if by else np.zeros(1)
    caption = " ".join(filter(None, (sheet.caption, subject.caption, *_omissions(rows, subject))))
    sizing = wording.job.scenario.sizing
    goal = {"minimize": "best"}.get(sizing.goal, sizing.goal) if sizing and subject.first.sized else ""
    name = f"{subject.name} of each {subject.part}" if subject.part else f"{goal} {subject.name}".lstrip()
    if by and len(groups) > MOST_LINES:
        title = f"{name} by {x.ruler.label} and {by.ruler.label}"
        return HeatMap(title, x.ruler, by.ruler, y, x.values, by.values, values, _blanks(rows), levels, caption)
    if by:
        series = [
            _series(sheet, sizing, subject.first, by.name(wording, group), by.values == group) for group in groups
        ]
    else:
        series = [_series(sheet, sizing, column, name) for name, column in subject.lines.items()]
        if len(series) == 1 and not x.ruler.names and (bound := bound_of(wording, subject.first)):
            series.append(replace(_series(sheet, sizing, bound, label(bound)), style="bound", spread=None))
    if not x.ruler.names and any(_coincide(*pair) for pair in combinations(series, 2) if pair[1].style != "bound"):
        caption = f"{caption} Some lines lie on top of each other.".lstrip()
    if any(each.spread is not None for each in series):
        caption = f"{caption} {INTERVALS}".lstrip()
    sideways = 0 < len(x.ruler.names) * len(series) <= _MOST_BARS and len(x.ruler.names) <= _MOST_BARS * 2 // 3
    return Plot(
        f"{name} {'by' if x.ruler.names else 'against'} {x.ruler.label}",
        x.ruler,
        y,
        tuple(series),
        levels,
        regions=regions(rows, x.values),
        caption=caption,
        legend_title=by.ruler.label if by else subject.part,
        sideways=sideways and all(each.style != "dots" for each in series),
    )


def _omissions(rows: Batch, subject: Subject) -> Iterator[str]:
    """What has no place on the chart, and no shaded region to account for it."""
    for ending, said in (("", "Infinite values are left out."), ("_ci", "Intervals without bounds are left out.")):
        names = [column.name + ending for column in subject.lines.values() if column.name + ending in rows.columns]
        if any((np.isinf(rows.numbers(name)) & has_status(rows, "ok")).any() for name in names):
            yield said


def _series(sheet: Sheet, sizing: Sizing | None, column: Column, name: str, chosen: Mask | None = None) -> Series:
    among = np.arange(len(sheet.rows)) if chosen is None else np.flatnonzero(chosen)
    order = among[np.argsort(sheet.x.values[among], kind="stable")]
    x, y, spread = sheet.x.values[order], values_of(sheet.rows, column)[order], spread_of(sheet.rows, column)
    series = Series(name, x, y, spread=spread[order] if spread is not None and spread.any() else None)
    if ((np.diff(x) == 0) & (np.abs(np.diff(y)) > 0)).any():
        return replace(series, style="dots")
    if column.kind != "whole":
        return series
    if sheet.x.ruler.names:
        return replace(series, style="steps")
    # Whoever reads a size between two runs gets the safer of the two.
    goal = sizing.goal if column.sized and sizing else ""
    return replace(series, style="ceiling" if goal == "least" else "floor" if goal == "greatest" else "steps")


def _coincide(one: Series, other: Series) -> bool:
    return np.array_equal(one.x, other.x) and np.allclose(one.y, other.y, rtol=1e-3, atol=0)


def _blanks(rows: Batch) -> dict[str, Mask]:
    return {word: chosen for status, word in STATUS_WORDS.items() if (chosen := has_status(rows, status)).any()}


def regions(rows: Batch, x: Array) -> tuple[Region, ...]:
    """Where runs have no answer. Where only some of those at one x lack it, the name says so."""
    places, codes = np.unique(x, return_inverse=True)
    found = []
    for word, chosen in _blanks(rows).items():
        share = np.bincount(codes, chosen) / np.bincount(codes)
        found += [
            Region(word, places, share == 1),
            Region(f"some {word}", places, (share > 0) & (share < 1), faint=True),
        ]
    return tuple(region for region in found if region.inside.any())
