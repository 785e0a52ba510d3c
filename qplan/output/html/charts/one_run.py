"""Charts of an only run: its parts, its distributions, and its place among other populations."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from qplan.engine.probing import probe
from qplan.engine.results import ScenarioResult
from qplan.engine.table import Batch
from qplan.models.arrays import Array
from qplan.models.model import Figure
from qplan.output.html.charts.sheet_charts import INTERVALS, sheet_chart
from qplan.output.html.charts.sheets import Sheet, column_key
from qplan.output.html.charts.subjects import Subject, part_subjects, ruler_of, spread_of, values_of
from qplan.output.html.drawing.shapes import Chart, Mark, Plot, Region, Rule, Ruler, Series
from qplan.output.words.focus import has_status
from qplan.output.words.probes import brief, copies
from qplan.output.words.units import Scale
from qplan.output.words.wording import Wording

_MOST_PARTS, _MOST_COUNTS, _POINTS = 16, 90, 40
_SOURCES = {"simulated": f"From a shorter simulation. {INTERVALS}", "approximate": "An approximation."}
_SHARE = Scale("share")


def one_run_charts(result: ScenarioResult, wording: Wording, limits: Mapping[str, Sequence[Rule]]) -> Iterator[Chart]:
    for subject in part_subjects(result, _MOST_PARTS):
        yield from _parts(result, wording, subject, limits)
    if result.statuses.get("ok"):
        yield from list(_number_present(result)) or _time_spent(result, wording)
        yield from _populations(result, wording, limits)
    elif result.statuses.get("unstable"):
        yield from _overload(result.rows)


def _parts(
    result: ScenarioResult, wording: Wording, subject: Subject, limits: Mapping[str, Sequence[Rule]]
) -> Iterator[Plot]:
    run, columns = result.rows, subject.lines.values()
    values = np.concatenate([values_of(run, column) for column in columns])
    if np.isnan(values).all():
        return
    spreads = [spread for column in columns if (spread := spread_of(run, column)) is not None]
    spread = np.concatenate(spreads) if len(spreads) == len(values) else None
    places = np.arange(len(values), dtype=float)
    unbounded = np.array([np.isinf(run.numbers(column.name)[0]) for column in columns])
    yield Plot(
        f"{subject.name} by {subject.part}",
        Ruler(subject.part, names=tuple(subject.lines)),
        replace(ruler_of(wording, subject, values), reach=(1.0,) if subject.first.metric == "utilization" else ()),
        (Series(subject.name, places, values, spread=spread),),
        tuple(
            replace(rule, name=f"{part}: {rule.name}")
            for part, column in subject.lines.items()
            for rule in limits.get(column.name, ())
        )[:1],
        regions=(Region("unstable", places, unbounded),) if unbounded.any() else (),
        caption=f"{subject.caption} {INTERVALS * (spread is not None)}".strip(),
        sideways=True,
    )


def _ask(result: ScenarioResult, metric: str, arguments: Sequence[float]) -> tuple[Array, Array | None] | None:
    """A metric of the run at several arguments, and their intervals, from one more solve by the run's own method."""
    if not all(metric in variant.model.metrics() for variant in result.scenario.variants):
        return None
    figures = {
        f"{metric} {index}": Figure(metric, None, np.array([float(each)])) for index, each in enumerate(arguments)
    }
    method = {"simulated": "simulate"}.get(accuracy := result.rows.texts("accuracy")[0], accuracy)
    row = probe(brief(result.job), result.rows, figures=figures, method=method).row(0)
    values, spreads = (
        np.array([row.get(name + ending, np.nan) for name in figures], dtype=float) for ending in ("", "_ci")
    )
    spreads = np.nan_to_num(spreads, posinf=0)
    return (values, spreads if (spreads > 0).any() else None) if np.isfinite(values).all() else None


def _number_present(result: ScenarioResult) -> Iterator[Plot]:
    found = _ask(result, "in_system_quantile", (0.001, 0.5, 0.999))
    if found is None:
        return
    low, median, high = found[0]
    # A slow tail would squeeze the rest against the axis.
    high = max(min(high, median + 15 * (median - low + 2)), low + 4)
    low = 0 if low < high / 3 else low
    counts = np.arange(low, high + 1, math.ceil((high - low + 1) / _MOST_COUNTS))
    if (found := _ask(result, "p_n", counts.tolist())) is None:
        return
    chances, spread = found
    row = result.rows.row(0)
    dense = counts[1] - counts[0] == 1
    mean = float(row.get("mean_in_system", math.nan))
    yield Plot(
        "distribution of the number present",
        Ruler("number present", Scale("whole")),
        Ruler("chance" if "at_time" in row else "share of time", _SHARE),
        (Series("chance", counts, chances, "columns" if dense else "line", spread),),
        moments=(Rule(mean, f"mean {Scale().text(mean)}"),) if math.isfinite(mean) else (),
        caption=_SOURCES.get(str(row["accuracy"]), ""),
    )


def _time_spent(result: ScenarioResult, wording: Wording) -> Iterator[Plot]:
    """Stands in for the distribution where only means are known, as a simulation would take long to start."""
    row = result.rows.row(0)
    wait, response = (float(row.get(name, math.nan)) for name in ("mean_wait", "mean_response"))
    if math.isfinite(wait + response):
        yield Plot(
            "where a customer's time goes",
            Ruler("", names=("waiting", "in service")),
            Ruler("mean time", wording.scale(wording.columns["mean_response"], [response])),
            (Series("time", np.arange(2.0), np.array([wait, response - wait])),),
            sideways=True,
        )


def wait_charts(result: ScenarioResult, wording: Wording) -> Iterator[Plot]:
    if (
        result.job.cost != "vector"
        or not result.statuses.get("ok")
        or not (found := _ask(result, "wait_quantile", (0.995,)))
        or found[0][0] <= 0
    ):
        return
    times = np.linspace(0, found[0][0], _POINTS)
    if tail := _ask(result, "p_wait_over", times.tolist()):
        yield Plot(
            "chance of waiting longer than a given time",
            Ruler("wait", wording.scale(wording.columns["mean_wait"], times.tolist())),
            Ruler("chance of a longer wait", _SHARE),
            (Series("chance", times, tail[0]),),
        )


def _populations(result: ScenarioResult, wording: Wording, limits: Mapping[str, Sequence[Rule]]) -> Iterator[Chart]:
    """The exact curves within their asymptotic bounds."""
    row = result.rows.row(0)
    knee = float(row.get("saturation_population", math.nan))
    if not math.isfinite(knee) or row["accuracy"] != "exact":
        return
    column, population = wording.columns["population"], float(row["population"])
    word = "answer" if column.sized else "this run"
    greatest = min(max(1.25 * population, 2 * knee, 4), 10 * population + 10)
    sizes = np.unique(np.round(np.append(np.linspace(1, greatest, _POINTS), population)))
    rows = probe(result.job, copies(result.rows, len(sizes)), set={column.name: sizes}, method="exact")
    rows = rows.take(np.flatnonzero(has_status(rows, "ok")))
    for name in ("mean_response", "throughput") if len(rows) else ():
        chart = sheet_chart(
            wording, Sheet(rows, column_key(wording, rows, column)), Subject.of(wording.columns[name]), limits
        )
        assert isinstance(chart, Plot)
        yield replace(
            chart, marks=(Mark(population, float(row[name]), f"{word}: {wording.value(column, population)}"),)
        )


def _overload(run: Batch) -> Iterator[Plot]:
    if "offered_load" in run.columns and "servers" in run.columns:
        values = np.concatenate([run.numbers("offered_load"), run.numbers("servers")])
        yield Plot(
            "the work offered, and the servers to do it",
            Ruler("", names=("work offered", "servers")),
            Ruler("erlangs, or servers kept busy"),
            (Series("work", np.arange(2.0), values),),
            sideways=True,
        )
