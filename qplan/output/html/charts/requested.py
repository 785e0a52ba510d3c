"""The charts that a scenario's `charts` key asks for. What an entry leaves out is chosen as usual."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from qplan.engine.table import Column
from qplan.output.html.charts.sheet_charts import sheet_chart
from qplan.output.html.charts.sheets import Grid, Key, Sheet, column_key
from qplan.output.html.charts.subjects import MOST_LINES, Subject, subjects, values_of
from qplan.output.html.charts.sweeps import MOST_CELLS, extents, ranked_directions, worst_position
from qplan.output.html.drawing.shapes import Chart, Rule
from qplan.output.words.text import listing
from qplan.output.words.wording import label
from qplan.scenario import plan


def requested_charts(grid: Grid, entry: plan.Chart, limits: Mapping[str, Sequence[Rule]]) -> Iterator[Chart]:
    columns = [column for name in entry.y if (column := grid.wording.columns[name]).kind != "text"]
    sheet = _sheet(grid, entry, room_for_lines=len(columns) <= 1)
    if sheet is None:
        return
    if entry.log and not sheet.x.ruler.names:
        sheet = replace(sheet, x=replace(sheet.x, ruler=replace(sheet.x.ruler, log=entry.log in ("x", "both"))))
    log = None if entry.log in (None, "x") else entry.log != "none"
    for subject in _subjects(columns, together=sheet.by is None) or subjects(grid.result)[:1]:
        if sheet.by and len(subject.lines) > 1:
            subject = Subject.of(subject.first)
        yield sheet_chart(grid.wording, sheet, replace(subject, log=log), limits)


def _subjects(columns: Sequence[Column], *, together: bool) -> list[Subject]:
    """Columns share a chart only if they share a unit."""
    groups: dict[object, list[Column]] = {}
    for column in columns:
        groups.setdefault((column.kind == "share", column.time_power) if together else column, []).append(column)
    batches = [
        group[start : start + MOST_LINES] for group in groups.values() for start in range(0, len(group), MOST_LINES)
    ]
    return [
        Subject(listing([label(each) for each in batch], 3), {label(each): each for each in batch}) for batch in batches
    ]


def _sheet(grid: Grid, entry: plan.Chart, *, room_for_lines: bool) -> Sheet | None:
    wording = grid.wording
    x, by = (wording.columns[name] if name else None for name in (entry.x, entry.by))
    if not grid.directions:
        rows = grid.result.rows
        return Sheet(rows, column_key(wording, rows, x or wording.columns["model"]))
    free = _free_directions(grid, x, by, room_for_lines)
    on_axis = x is None or grid.direction_of(x.name) is not None
    most = extents(grid, free)
    if len(free) > 1 and not on_axis:
        # A heat map needs x to be an axis too, so a few lines must do.
        most = extents(grid, free[:1]) | {free[1]: MOST_LINES}
    rows, caption = grid.cut(most, worst_position(grid))
    if x and x.role == "metric" and x.kind != "text":
        placed = np.flatnonzero(~np.isnan(values_of(rows, x)))
        if len(placed) < len(rows):
            rows, caption = rows.take(placed), f"{caption} Runs without a finite {label(x)} are left out.".lstrip()
    if not len(rows):
        return None
    along = column_key(wording, rows, x, log=on_axis and grid.axes[free[0]].log_scale) if x else grid.key(rows, free[0])
    across = column_key(wording, rows, by) if by else grid.key(rows, free[1]) if len(free) > 1 else None
    return grid.stated(_drawable(Sheet(rows, along, across, caption)), free)


def _free_directions(grid: Grid, x: Column | None, by: Column | None, room_for_lines: bool) -> list[int]:
    """Those that set `x` and `by`. For a column that no axis sets, the best of the others."""
    along, across = (grid.direction_of(column.name) if column else None for column in (x, by))
    spare = [index for index in ranked_directions(grid) if index not in (along, across)]
    if along is None:
        along = spare.pop(0) if spare else across
    if across is None and spare and (by or room_for_lines):
        across = spare.pop(0)
    return list(dict.fromkeys(index for index in (along, across) if index is not None))


def _drawable(sheet: Sheet) -> Sheet:
    """Keeps a few of the lines where there are many, unless the runs fill enough of a grid for a heat map."""
    if sheet.by is None:
        return sheet
    groups, places = np.unique(sheet.by.values), np.unique(sheet.x.values)
    cells = len(set(zip(sheet.by.values.tolist(), sheet.x.values.tolist(), strict=True)))
    gridded = cells == len(sheet.rows) and 3 * cells > len(groups) * len(places) and len(groups) <= MOST_CELLS
    if len(groups) <= MOST_LINES or gridded:
        return sheet
    kept = np.flatnonzero(np.isin(sheet.by.values, groups[np.linspace(0, len(groups) - 1, MOST_LINES).astype(int)]))
    x, by = (Key(key.ruler, key.values[kept], key.column) for key in (sheet.x, sheet.by))
    caption = f"{sheet.caption} {MOST_LINES} of the {len(groups):,} values of {by.ruler.label} are shown."
    return Sheet(sheet.rows.take(kept), x, by, caption.lstrip())
