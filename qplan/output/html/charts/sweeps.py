"""Charts of a sweep. One direction gives lines, two a family of lines or a heat map, and more small multiples."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from qplan.output.html.charts.over_time import with_steady_state
from qplan.output.html.charts.sheet_charts import sheet_chart
from qplan.output.html.charts.sheets import Grid, Sheet
from qplan.output.html.charts.subjects import MOST_LINES, Subject, ruler_of, spread_of, subjects, values_of
from qplan.output.html.drawing.shapes import Chart, HeatMap, Rule
from qplan.output.words.focus import ends, main_metrics, worse_end
from qplan.output.words.sized import deciding_run

MOST_POINTS, MOST_CASES, MOST_CELLS = 201, 1500, 51

_MOST_PANELS = 4
_NATURAL_X = ("at_time", "steps", "population")


def ranked_directions(grid: Grid) -> list[int]:
    """The best for the x axis first: time or population, or else the longest, numbers before a few categories."""

    def merit(index: int) -> tuple[bool, bool, int, int]:
        length = grid.shape[index]
        natural = grid.axes[index].name in _NATURAL_X and length > MOST_LINES
        return natural, length > MOST_LINES or (grid.is_numeric(index) and length > 2), length, index

    return sorted(grid.directions, key=merit, reverse=True)


def worst_position(grid: Grid) -> list[int]:
    """Slices pass through the run that the answer names as the worst."""
    result = grid.result
    run = result.rows
    if result.scenario.sizing and result.statuses.get("ok"):
        run = deciding_run(result)
    elif (metrics := main_metrics(result)) and (found := ends(result, metrics[0])):
        run = found[0 if worse_end(result, metrics[0]) == 0 else 1]
    return [int(at) for at in np.unravel_index(run.runs[0], grid.shape)]


def extents(grid: Grid, directions: Sequence[int]) -> dict[int, int]:
    """How many positions to draw along x and, if there is one, along a second direction."""
    if len(directions) > 1 and grid.shape[directions[1]] > MOST_LINES:
        return dict.fromkeys(directions, MOST_CELLS)
    most = MOST_CASES if grid.axes[directions[0]].name == "cases" else MOST_POINTS
    return {index: MOST_LINES if place else most for place, index in enumerate(directions)}


def sweep_charts(grid: Grid, limits: Mapping[str, Sequence[Rule]], most: int) -> Iterator[Chart]:
    result, wording = grid.result, grid.wording
    ranked, through = ranked_directions(grid), worst_position(grid)
    whole = grid.sheet(extents(grid, ranked[:2]), through)
    if whole is None:
        return
    # Those that move come first if they also tell the lines apart. If none moves, one chart still shows that.
    candidates = sorted(subjects(result), key=lambda subject: _same_on_every_line(whole, subject))
    chosen = list(islice((subject for subject in candidates if _moves(whole, subject)), most)) or candidates[:1]
    if set(result.statuses) == {"unstable"} and (load := wording.columns.get("load_per_server")):
        chosen, limits = [Subject.of(load), *chosen[:-1]], {load.name: [Rule(1.0, "stable below 100%")]}
    if len(ranked) > 2 and chosen and not chosen[0].part:
        panels = list(_small_multiples(grid, ranked, through, chosen[0], limits))
        yield from panels
        chosen = chosen[1 : 3 - len(panels) % 2]
    for subject in chosen:
        # Where the parts are the lines, there is room for one direction only.
        free = ranked[:1] if subject.part else ranked[:2]
        if cut := grid.sheet(extents(grid, free), through) if subject.part else whole:
            sheet = grid.stated(cut, free)
            yield with_steady_state(result, wording, sheet, subject, sheet_chart(wording, sheet, subject, limits))


def _moves(sheet: Sheet, subject: Subject) -> bool:
    """By more than rounding and, unless it was asked for, than a simulation's noise."""
    values = np.concatenate([values_of(sheet.rows, column) for column in subject.lines.values()])
    values = values[~np.isnan(values)]
    if not len(values) or subject.first.sized:
        return bool(len(values))
    spread = None if subject.first.asked else spread_of(sheet.rows, subject.first)
    return bool(np.ptp(values) > max(1e-6 * np.abs(values).max(), 0 if spread is None else spread.max()))


def _same_on_every_line(sheet: Sheet, subject: Subject) -> bool:
    column = subject.first
    if sheet.by is None or column.sized or column.asked or subject.part:
        return False
    values = values_of(sheet.rows, column)
    _, first, places = np.unique(sheet.x.values, return_index=True, return_inverse=True)
    return np.allclose(values, values[first][places], rtol=1e-6, atol=0, equal_nan=True)


def _small_multiples(
    grid: Grid, ranked: Sequence[int], through: Sequence[int], subject: Subject, limits: Mapping[str, Sequence[Rule]]
) -> Iterator[Chart]:
    """One panel for each of a few positions along the third direction, all on one range."""
    third, panels = ranked[2], []
    for position in grid.spread(third, _MOST_PANELS):
        place = [int(position) if index == third else at for index, at in enumerate(through)]
        if sheet := grid.sheet(extents(grid, ranked[:2]), place):
            panels.append(grid.stated(sheet, ranked[:3]))
    values = np.concatenate([[], *(values_of(sheet.rows, subject.first) for sheet in panels)])
    reach = tuple(values[~np.isnan(values)].tolist())
    ruler = replace(ruler_of(grid.wording, subject, values, limits.get(subject.first.name, ())), reach=reach)
    for sheet in panels:
        chart = sheet_chart(grid.wording, sheet, subject, limits)
        title = f"{subject.name} for {grid.held(sheet.rows, [third])}"
        some = f" One of {len(panels)} panels for {grid.shape[third]:,} values." * (len(panels) < grid.shape[third])
        chart = replace(chart, title=title, caption=(chart.caption + some).lstrip())
        yield replace(chart, shade=ruler) if isinstance(chart, HeatMap) else replace(chart, y=ruler)
