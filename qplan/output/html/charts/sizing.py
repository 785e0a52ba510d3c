"""Why the answer is the answer: the binding metric, or the cost, on either side of the sized value."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qplan.engine.probing import compare, probe
from qplan.engine.results import ScenarioResult
from qplan.engine.table import Batch, Column
from qplan.language.formula import Formula
from qplan.models.arrays import Array
from qplan.output.html.charts.sheet_charts import INTERVALS, regions
from qplan.output.html.charts.subjects import values_of
from qplan.output.html.drawing.shapes import Mark, Plot, Region, Rule, Ruler, Series
from qplan.output.words.focus import has_status, search_range
from qplan.output.words.limits import meets
from qplan.output.words.probes import brief, copies
from qplan.output.words.sized import binding_condition, deciding_run
from qplan.output.words.wording import Wording, label
from qplan.scenario.plan import SearchRange

_POINTS = {"vector": 61, "loop": 15, "simulation": 5}
_WITHOUT_RANGE = 50


def sizing_charts(result: ScenarioResult, wording: Wording) -> Iterator[Plot]:
    """For the run that decides the answer or, if none has one, the first that misses its target."""
    sizing = result.scenario.sizing
    if sizing is None or not (result.statuses.get("ok") or result.statuses.get("infeasible")):
        return
    solved = bool(result.statuses.get("ok"))
    run = deciding_run(result) if solved else result.examples["infeasible"]
    if not solved and len(sizing.ranges) > 1:
        return
    binding = binding_condition(sizing, run.row(0))
    conditions = [each for each in sizing.conditions if each.comparison()]
    conditions.sort(key=lambda each: each is not binding)
    for limits in sizing.ranges[:3]:
        column = wording.columns[limits.name]
        answer = float(run.numbers(column.name)[0])
        if math.isinf(answer):
            continue
        values = _candidates(search_range(result, limits), answer, run, _POINTS[result.job.cost])
        if len(values) < 2:
            continue
        rows = _neighbours(result, run, column, values)
        if sizing.objective and solved:
            charts = [_cost_chart(wording, rows, column, answer)]
        else:
            shown = conditions[: 2 if result.job.runs == 1 else 1]
            charts = [chart for each in shown if (chart := _condition_chart(wording, rows, column, answer, each))]
        for chart in charts:
            yield replace(chart, caption=_caption(result, wording, run, chart))


def _candidates(limits: SearchRange, answer: float, run: Batch, count: int) -> Array:
    """Values around the answer; without one, values that span the search."""
    low, high = _whole_search(limits, run) if math.isnan(answer) else _surroundings(limits, answer, count)
    if not math.isfinite(high - low):
        return np.empty(0)
    values = np.linspace(low, high, count)
    if limits.whole:
        values = np.round(np.append(values, [answer - 1, answer + 1]))
    values = np.append(values[~np.isclose(values, answer, rtol=1e-9, atol=0)], answer)
    return np.unique(values[(limits.least <= values) & (values <= limits.greatest)])


def _whole_search(limits: SearchRange, run: Batch) -> tuple[float, float]:
    if limits.stated or not limits.whole:
        return limits.least, limits.greatest
    first = float(run.row(0).get("servers", 1)) if limits.name == "capacity" else limits.least
    return first, first + _WITHOUT_RANGE


def _surroundings(limits: SearchRange, answer: float, count: int) -> tuple[float, float]:
    if not limits.whole:
        below, above = abs(answer) / 2, abs(answer) / 4
    elif count == _POINTS["simulation"]:
        below = above = count // 2
    else:
        # A queue's figures change over about the square root of its number of servers.
        below = above = round(
            max(5, 1.5 * math.sqrt(abs(answer)) if limits.name.endswith("servers") else abs(answer) / 4)
        )
    return max(answer - below, limits.least), min(answer + above, limits.greatest)


def _neighbours(result: ScenarioResult, run: Batch, column: Column, values: Array) -> Batch:
    """The run at each value that the model allows."""
    rows = probe(brief(result.job), copies(run, len(values)), set={column.name: values})
    allowed = rows.take(np.flatnonzero(~has_status(rows, "error")))
    # The answer keeps its own figures, which a shorter simulation would not repeat.
    joined = Batch.join(
        [allowed.take(np.flatnonzero(allowed.numbers(column.name) != run.numbers(column.name)[0])), run]
    )
    order = np.argsort(joined.numbers(column.name))
    return joined.take(order[: len(order) - math.isnan(run.numbers(column.name)[0])])


def _plot(wording: Wording, rows: Batch, column: Column, answer: float, subject: Column, y: Array) -> Plot:
    x = rows.numbers(column.name)
    return Plot(
        f"{label(subject)} against {label(column)}",
        Ruler(label(column), wording.scale(column, [answer] if answer > 0 else x.tolist())),
        Ruler(label(subject), wording.scale(subject, y.tolist()), None),
        (Series(label(subject), x, y),),
        marks=tuple(
            Mark(answer, at, f"answer: {wording.value(column, answer)}") for at in y[x == answer] if math.isfinite(at)
        ),
        regions=regions(rows, x),
    )


def _condition_chart(wording: Wording, rows: Batch, column: Column, answer: float, condition: Formula) -> Plot | None:
    found = compare(wording.job, condition, rows)
    known = [each for each, ok in zip(found, has_status(rows, "ok"), strict=True) if each and ok]
    if len(known) < 2:
        return None
    value, limit, spread = (
        np.array([getattr(each, name) if each in known else np.nan for each in found])
        for name in ("value", "limit", "half_width")
    )
    plot = _plot(wording, rows, column, answer, known[0].subject, np.where(np.isfinite(value), value, np.nan))
    series = replace(plot.series[0], spread=np.nan_to_num(spread, posinf=0) if np.nanmax(spread) > 0 else None)
    if any(each.limit != known[0].limit for each in known):
        return replace(plot, series=(series, Series("target", series.x, limit, "bound")))
    target = known[0].limit
    scale = wording.scale(known[0].subject, [target], given=True)
    # Near instability a mean grows without bound, and would flatten all that matters.
    ceiling = 4 * target if scale.kind != "share" and 0 < np.nanmin(value) < 2 * target else None
    log = None if scale.kind != "share" or target <= 0.01 else False
    rule = Rule(target, f"target {wording.against(known[0])[1]}")
    levels = (rule,) if math.isfinite(target) else ()
    return replace(plot, series=(series,), y=replace(plot.y, scale=scale, ceiling=ceiling, log=log), levels=levels)


def _cost_chart(wording: Wording, rows: Batch, column: Column, answer: float) -> Plot:
    cost = wording.columns["objective"]
    plot = _plot(wording, rows, column, answer, cost, values_of(rows, cost))
    least = plot.marks[0].y if plot.marks else 0
    sizing = wording.job.scenario.sizing
    assert sizing
    misses = np.zeros(len(rows), dtype=bool)
    for condition in sizing.conditions:
        misses |= [each is not None and not meets(each) for each in compare(wording.job, condition, rows)]
    misses &= has_status(rows, "ok")
    shaded = (Region("conditions not met", rows.numbers(column.name), misses),) if misses.any() else ()
    return replace(plot, y=replace(plot.y, ceiling=3 * least if least > 0 else None), regions=plot.regions + shaded)


def _caption(result: ScenarioResult, wording: Wording, run: Batch, chart: Plot) -> str:
    said = []
    if result.job.runs > 1:
        said.append(f"For {'the worst case' if chart.marks else 'the first run'}: {wording.run(run.row(0))}.")
    sizing = result.scenario.sizing
    if sizing and sizing.objective:
        said.append(f"The objective is {sizing.objective.text}.")
    if sizing and len(sizing.ranges) > 1:
        said.append("The other sized values stay at their best.")
    if chart.series[0].spread is not None:
        said.append(f"{INTERVALS} The answer's neighbours come from shorter simulations.")
    return " ".join(said)
