"""Charts of a sweep. One direction gives lines, two a family of lines or a heat map, and more small multiples."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from qplan.engine.results import ScenarioResult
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
    ranked, through = ranked_directions(grid), worst_position(grid)
    whole, line = (grid.sheet(extents(grid, ranked[:count]), through) for count in (2, 1))
    if whole is None or line is None:
        return
    whole, line = grid.stated(whole, ranked[:2]), grid.stated(line, ranked[:1])
    chosen = _worth_drawing(grid.result, whole, most)
    if (
        not grid.result.statuses.get("ok")
        and (load := grid.wording.columns.get("load_per_server"))
        and "unstable" in grid.result.statuses
    ):
        chosen, limits = [Subject.of(load), *chosen[:-1]], {load.name: [Rule(1.0, "stable below 100%")]}
    if len(ranked) > 2 and chosen and len(chosen[0].lines) == 1:
        panels = list(_small_multiples(grid, ranked, through, chosen[0], limits))
        yield from panels
        chosen = chosen[1 : 3 - len(panels) % 2]
    for subject in chosen:
        sheet = whole if len(subject.lines) == 1 else line
        yield with_steady_state(
            grid.result, grid.wording, sheet, subject, sheet_chart(grid.wording, sheet, subject, limits)
        )


def _worth_drawing(result: ScenarioResult, sheet: Sheet, most: int) -> list[Subject]:
    """Those that move. If none does, one chart still shows that, or where the runs have no answer."""

    def moves(subject: Subject) -> bool:
        values = np.concatenate([values_of(sheet.rows, column) for column in subject.lines.values()])
        values = values[~np.isnan(values)]
        if not len(values) or subject.first.sized:
            return bool(len(values))
        spread = spread_of(sheet.rows, subject.first)
        return bool(
            np.ptp(values)
            > max(1e-6 * np.abs(values).max(), 0 if spread is None or subject.first.asked else spread.max())
        )

    candidates = subjects(result)
    return list(islice(filter(moves, candidates), most)) or candidates[:1]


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
        chart = replace(chart, title=title)
        yield replace(chart, shade=ruler) if isinstance(chart, HeatMap) else replace(chart, y=ruler)
