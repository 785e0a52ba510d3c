"""The charts of one scenario, in the order in which they are shown."""

from qplan.engine.results import ScenarioResult
from qplan.output.html.charts.one_run import one_run_charts, wait_charts
from qplan.output.html.charts.over_time import over_time_charts
from qplan.output.html.charts.requested import requested_charts
from qplan.output.html.charts.sheets import Grid
from qplan.output.html.charts.sizing import sizing_charts
from qplan.output.html.charts.subjects import limits
from qplan.output.html.charts.sweeps import sweep_charts
from qplan.output.html.drawing.shapes import Chart
from qplan.output.words.focus import clock_of
from qplan.output.words.wording import Wording

_USUAL_COUNT = 4


def choose_charts(result: ScenarioResult) -> list[Chart]:
    wording = Wording(result.job, result.rows)
    grid, rules = Grid(result, wording), limits(result, wording)
    if result.scenario.charts:
        return [chart for entry in result.scenario.charts for chart in requested_charts(grid, entry, rules)]
    clock = clock_of(result.job)
    # The chart over time is itself the sizing chart of a moment.
    timed = clock and clock.sized and result.statuses == {"ok": 1}
    sizing = [] if timed else list(sizing_charts(result, wording))
    if result.job.runs == 1:
        own = [*over_time_charts(result, wording, rules), *one_run_charts(result, wording, rules)]
        # A sized population is drawn once, within its bounds.
        bounded = {chart.title: chart for chart in own if any(chart.title == each.title for each in sizing)}
        charts = [bounded.get(each.title, each) for each in sizing] + [
            each for each in own if each.title not in bounded
        ]
        # Charts stand two abreast, and this one fills a gap.
        return [*charts, *(wait_charts(result, wording) if len(charts) % 2 else ())][:_USUAL_COUNT]
    sweep = list(sweep_charts(grid, rules, max(_USUAL_COUNT - len(sizing), 1)))
    if len(grid.directions) > 2:
        return [*sweep, *sizing]
    return [*sweep[:1], *sizing, *sweep[1:]]
