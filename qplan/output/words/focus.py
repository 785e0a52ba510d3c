"""Which of a scenario's many figures a reader cares about, and which of its runs."""

from dataclasses import replace

import numpy as np

from qplan.engine.results import Job, ScenarioResult
from qplan.engine.table import Batch, Column
from qplan.engine.units import to_report
from qplan.models.arrays import Mask
from qplan.scenario.coded import Coded
from qplan.scenario.plan import SearchRange

_OF_A_QUEUE = (
    "p_loss",
    "p_abandon",
    "p_balk",
    "mean_wait",
    "utilization",
    "mean_response",
    "p_wait",
    "mean_in_system",
    "throughput",
)
_OF_A_NETWORK = ("mean_response", "throughput", "mean_in_system")
_OF_A_PROCESS = ("mean_in_system", "p_loss", "mean_response", "utilization", "mean_in_queue", "p_empty", "throughput")
_BETTER_LOW = frozenset(
    {"p_loss", "p_abandon", "p_balk", "p_wait", "p_at_least", "p_wait_over", "p_response_over"}
    | {"mean_wait", "mean_response", "mean_in_system", "mean_in_queue"}
    | {"wait_quantile", "response_quantile", "in_system_quantile"}
)
_MOST_PARTS = 4


def has_status(rows: Batch, status: str) -> Mask:
    statuses = rows.texts("status")
    return np.isin(statuses.codes, [code for code, text in enumerate(statuses.texts) if text == status])


def column_names(result: ScenarioResult) -> set[str]:
    return {column.name for column in result.job.columns}


def part_columns(result: ScenarioResult, metric: str) -> dict[str, Column]:
    """A metric's column for each class, station or state that has one."""
    columns = {column.name: column for column in result.job.columns}
    parts = (part for variant in result.scenario.variants for part in variant.model.parts())
    return {part: columns[f"{part}.{metric}"] for part in parts if f"{part}.{metric}" in columns}


def main_metrics(result: ScenarioResult) -> list[Column]:
    """The numeric metrics, most telling first: those asked for, then the family's own that are not always 0."""
    metrics = {
        column.name: column for column in result.job.columns if column.role == "metric" and column.kind != "text"
    }
    if "bottleneck" in column_names(result):
        names: tuple[str, ...] = _OF_A_NETWORK
    else:
        names = _OF_A_QUEUE if "p_wait" in metrics and "classification" not in column_names(result) else _OF_A_PROCESS
    states = sorted(part_columns(result, "probability").values(), key=lambda column: -_peak(result, column))
    classes = [] if names is _OF_A_NETWORK else list(part_columns(result, "mean_wait").values())
    own = [*states[:_MOST_PARTS], *classes[:_MOST_PARTS], *(metrics[name] for name in names if name in metrics)]
    named = [metrics[name] for name in result.scenario.metrics if name in metrics]
    chosen: list[Column] = []
    for column in (*named, *(column for column in metrics.values() if column.asked), *own):
        if (column.asked or _tells(result, column)) and not any(_same(result, column, other) for other in chosen):
            chosen.append(column)
    return chosen


def _tells(result: ScenarioResult, column: Column) -> bool:
    """Not if it is always 0, nor if it is a throughput that merely repeats the arrival rate."""
    if column.name == "throughput" and "arrival_rate" in result.rows.columns:
        rates = result.rows.numbers("throughput"), result.rows.numbers("arrival_rate")
        return bool((rates[0] < 0.999 * rates[1]).any())
    return _peak(result, column) > 0


def _peak(result: ScenarioResult, column: Column) -> float:
    if column.name in result.extremes:
        return float(result.extremes[column.name][1].numbers(column.name)[0])
    return float(np.fmax.reduce(result.rows.numbers(column.name), initial=0.0))


def _same(result: ScenarioResult, column: Column, other: Column) -> bool:
    """A metric under the user's name and under its own is one figure."""
    if column.name == other.name:
        return True
    cells = (result.rows.numbers(column.name), result.rows.numbers(other.name))
    return column.metric == other.metric and np.array_equal(*cells, equal_nan=True)


def ends(result: ScenarioResult, column: Column) -> tuple[Batch, Batch] | None:
    """The `ok` runs with the least and the greatest value, where these are known."""
    if column.name in result.extremes:
        return result.extremes[column.name]
    values = result.rows.numbers(column.name)
    usable = np.flatnonzero(has_status(result.rows, "ok") & ~np.isnan(values))
    if not (result.complete and len(usable)):
        return None
    least, greatest = usable[[values[usable].argmin()]], usable[[values[usable].argmax()]]
    return result.rows.take(least), result.rows.take(greatest)


def worse_end(result: ScenarioResult, column: Column) -> int | None:
    """0 if the least value is the worst, 1 if the greatest is, and None where that is a matter of taste."""
    sizing = result.scenario.sizing
    if column.sized and sizing:
        return {"least": 1, "greatest": 0}.get(sizing.goal)
    for outcome in result.requirements:
        limit = outcome.comparison
        if limit and limit.subject.name == column.name and limit.operator[0] in "<>":
            return int(limit.operator[0] == "<")
    if column.metric == "service_level":
        return 0
    return 1 if column.metric in _BETTER_LOW else None


def varies(result: ScenarioResult, column: Column) -> bool:
    """Whether a column may differ between runs. Where not all rows are at hand, it errs towards yes."""
    cells = result.rows.columns[column.name]
    values = cells.codes if isinstance(cells, Coded) else cells
    if not np.array_equal(values, np.broadcast_to(values[:1], values.shape), equal_nan=True):
        return True
    if result.complete or column.name in ("scenario", "time_unit"):
        return False
    counts = {"status": result.statuses, "accuracy": result.accuracies, "solver": result.solvers}
    if column.name in counts:
        return len(counts[column.name]) > 1
    if column.name in result.extremes and len(result.statuses) == 1:
        least, greatest = result.extremes[column.name]
        return least.row(0)[column.name] != greatest.row(0)[column.name]
    if len(result.scenario.variants) > 1 or column.role not in ("model", "input", "var"):
        return True
    return column.name in changing_names(result)


def changing_names(result: ScenarioResult) -> set[str]:
    """The inputs and vars that are swept or sized, or computed from one that is."""
    changing = set(result.scenario.sizing.names if result.scenario.sizing else ())
    for variant in result.scenario.variants:
        changing |= variant.supplied.keys()
        for step in variant.steps:
            if changing.intersection(step.needs):
                changing.add(step.name)
    return changing


def clock_of(job: Job) -> Column | None:
    """The input that holds the moment described, where the scenario is not about the long run."""
    return next((each for each in job.columns if each.role == "input" and each.name in ("at_time", "steps")), None)


def search_range(result: ScenarioResult, limits: SearchRange) -> SearchRange:
    """In the report's unit, as the results are."""
    power = result.job.column(limits.name).time_power
    least, greatest = to_report(result.scenario, np.array([limits.least, limits.greatest]), power).tolist()
    return replace(limits, least=least, greatest=greatest)
