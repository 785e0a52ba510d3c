"""How a system moves from its start towards its steady state."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from qplan.engine.probing import probe
from qplan.engine.results import ScenarioResult
from qplan.output.html.charts.sheet_charts import sheet_chart
from qplan.output.html.charts.sheets import Sheet, column_key
from qplan.output.html.charts.subjects import MOST_LINES, Subject, part_subjects, values_of
from qplan.output.html.drawing.shapes import Chart, Mark, Plot, Rule, Series
from qplan.output.words.focus import clock_of
from qplan.output.words.probes import brief, copies, settled
from qplan.output.words.schedule import schedule
from qplan.output.words.wording import Wording

_MOMENTS, _MOST_CHANGES = 61, 8


def over_time_charts(result: ScenarioResult, wording: Wording, limits: Mapping[str, Sequence[Rule]]) -> Iterator[Chart]:
    """For an only run: the way there from time 0, and a little beyond."""
    clock, run = clock_of(wording.job), result.rows
    if clock is None or not 0 < (moment := float(run.numbers(clock.name)[0])) < np.inf:
        return
    moments = np.linspace(0, 1.5 * moment, _MOMENTS)
    if clock.kind == "whole":
        moments = np.unique(np.round(np.append(moments, moment + 1)))
    rows = probe(brief(result.job), copies(run, len(moments)), set={clock.name: moments})
    sheet = Sheet(rows, column_key(wording, rows, clock))
    held = (
        [column for name in limits if (column := wording.columns.get(name)) and column.role == "metric"]
        if clock.sized
        else []
    )
    present = [wording.columns["mean_in_system"]] if "mean_in_system" in wording.columns else []
    for subject in (*map(Subject.of, held + present), *part_subjects(result, MOST_LINES))[:1]:
        chart = with_steady_state(result, wording, sheet, subject, sheet_chart(wording, sheet, subject, limits))
        assert isinstance(chart, Plot)
        name = f"answer: {wording.value(clock, moment)}" if clock.sized else wording.named(clock, moment)
        yield replace(
            chart, marks=tuple(Mark(moment, float(run.numbers(each.name)[0]), name) for each in subject.lines.values())
        )


def with_steady_state(result: ScenarioResult, wording: Wording, sheet: Sheet, subject: Subject, chart: Chart) -> Chart:
    """Adds to a chart over time the level that each line approaches, and the changes of a schedule."""
    clock = clock_of(wording.job)
    if clock is None or sheet.x.column != clock or not isinstance(chart, Plot) or chart.x.names:
        return chart
    firsts = np.unique(sheet.by.values, return_index=True)[1] if sheet.by else np.array([0])
    long_run = settled(wording.job, sheet.rows.take(firsts), clock)
    levels = np.concatenate([values_of(long_run, column) for column in subject.lines.values()])
    drawn = np.concatenate([series.y for series in chart.series])
    # A level far above the curves would flatten them.
    levels = np.unique(levels[levels <= 5 * np.nanmax(drawn, initial=0)])
    chart = replace(chart, moments=_schedule_changes(result))
    if len(levels) == 1 and len(chart.series) == 1:
        return replace(chart, levels=(*chart.levels, Rule(levels[0], f"steady state {chart.y.scale.text(levels[0])}")))
    if not len(levels):
        return chart
    x = np.tile([sheet.x.values.min(), sheet.x.values.max(), np.nan], len(levels))
    return replace(chart, series=(*chart.series, Series("steady state", x, np.repeat(levels, 3), "bound")))


def _schedule_changes(result: ScenarioResult) -> tuple[Rule, ...]:
    ends = np.cumsum([length for length, _ in schedule(result)[:-1]])
    return tuple(Rule(float(end), "rate changes") for end in ends) if len(ends) <= _MOST_CHANGES else ()
