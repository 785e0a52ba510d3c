"""Further solves around a job's results: for charts, the neighbours of an answer, and checks by simulation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qplan.engine import intervals
from qplan.engine.asks import Ask, all_formulas, single_ask
from qplan.engine.batches import solve_numbered
from qplan.engine.columns import build_columns, figure_sources
from qplan.engine.comparisons import comparison_at, sides_of, subject_of
from qplan.engine.figures import Figures, as_column
from qplan.engine.results import Comparison, Job
from qplan.engine.rows import build_rows, in_run_order, input_cells
from qplan.engine.table import Batch, Row
from qplan.engine.units import from_report, to_report
from qplan.language.formula import Formula, MetricCall
from qplan.models.arrays import Array, Rows, constant
from qplan.models.metrics import BOUNDS
from qplan.models.model import Figure, Model
from qplan.models.records import Metric
from qplan.models.solver import Status
from qplan.scenario.coded import Coded
from qplan.sweep.expanding import Group, by_variant, expand
from qplan.sweep.inputs import not_allowed, steps_after

_NOTHING: Mapping[str, Any] = MappingProxyType({})


def solve_runs(job: Job, runs: Rows) -> Batch:
    """Any runs, in the order of their numbers, as the job itself solves them."""
    return solve_numbered(job, np.unique(runs)).batch


def first_inputs(job: Job, count: int) -> list[Row]:
    """The labels and inputs of the first runs, without solving them."""
    found: dict[int, Row] = {}
    for number in range(job.batch_count):
        for group in expand(job.scenario, job.runs_in(number)):
            first = group.take(np.arange(min(count, len(group))))
            batch = Batch(first.runs, input_cells(job.columns, first))
            found |= {int(run): batch.row(row) for row, run in enumerate(batch.runs)}
        if len(found) >= count:
            break
    return [found[run] for run in sorted(found)[:count]]


def probe(
    job: Job,
    rows: Batch,
    set: Mapping[str, Array] = _NOTHING,
    figures: Mapping[str, Figure] = _NOTHING,
    method: str | None = None,
) -> Batch:
    """Solves result rows again, without sizing, with some inputs or vars `set` to other values.

    Values and arguments are in the report's unit, one for each row; rows may repeat. A row whose inputs are
    not allowed has the status `error`. `figures` become further columns.
    """
    columns = job.columns
    if method == "simulate":
        columns = build_columns(job.scenario, simulated=True, inapplicable=BOUNDS - rows.columns.keys())
    batches = []
    for places, group, status in _revisit(job, rows, set):
        known = {
            name: (figure, record)
            for name, figure in figures.items()
            if (record := _record(group.variant.model, figure))
        }
        extra = {name: _for_rows(job, figure, record, places, len(rows)) for name, (figure, record) in known.items()}
        solved = Figures(
            group, all_formulas(job.scenario), defaults=True, extra=list(extra.values()), method=method, status=status
        )
        empty = constant(np.nan, len(group))
        solved.known["fractional_servers"] = empty
        batch = build_rows(columns, solved, {"binding": Coded.repeat("", len(group)), "fractional_servers": empty})
        added: dict[str, Array] = {}
        for name in figures:
            power = known[name][1].time_power if name in known else 0
            added[name] = to_report(job.scenario, solved.solve(extra[name]), power) if name in extra else empty
            if any(column.role == "interval" for column in columns):
                widths = solved.half_width(extra.get(name))
                added[f"{name}_ci"] = empty if widths is None else to_report(job.scenario, widths, power)
        batches.append(Batch(places, {**batch.columns, **added}))
    return replace(in_run_order(batches, columns), runs=rows.runs)


def compare(job: Job, condition: Formula, rows: Batch, set: Mapping[str, Array] = _NOTHING) -> list[Comparison | None]:
    """A condition's figure and limit at each row: read from the rows, or solved anew where something is `set`."""
    scenario, found = job.scenario, dict[int, Comparison | None]()
    sides = sides_of(scenario, condition)
    if sides is None:
        return [None] * len(rows)
    subject = subject_of(scenario, job.columns, sides.figure)
    for places, group, status in _revisit(job, rows, set):
        source: Figures | _Written
        if set:
            source = Figures(group, [condition], status=status)
            widths = intervals.half_width(source, sides.figure)
        else:
            source = _Written(job, rows.take(places), group)
            widths = source.column(f"{subject.name}_ci")
        values, limits = (as_column(side.evaluate(source), len(group)) for side in (sides.figure, sides.limit))
        for row, place in enumerate(places.tolist()):
            width = 0.0 if widths is None else widths[row]
            found[place] = (
                None if status[row] else comparison_at(scenario, subject, sides, values[row], limits[row], width)
            )
    return [found[place] for place in range(len(rows))]


def _revisit(job: Job, rows: Batch, changes: Mapping[str, Array]) -> Iterator[tuple[Rows, Group, NDArray[np.int8]]]:
    """By variant: the places of its rows, their inputs, and `error` where those are not allowed."""
    scenario = job.scenario
    sized = {name: rows.numbers(name) for name in (scenario.sizing.names if scenario.sizing else ())}
    powers = {column.name: column.time_power for column in job.columns}
    values = {
        name: from_report(scenario, as_column(np.asarray(each, dtype=float), len(rows)), powers[name])
        for name, each in {**sized, **changes}.items()
    }
    for group in by_variant(scenario, rows.runs):
        places = np.flatnonzero(np.isin(rows.runs, group.runs))
        group = group.with_values({name: each[places] for name, each in values.items()})
        changed = [*values, *(step.name for step in steps_after(group.variant, values))]
        # To the solvers an endless time is the long run, which a chart shows beside the approach to it.
        changed = [
            name for name in changed if name not in ("at_time", "steps") or not np.isposinf(group.inputs[name]).all()
        ]
        wrong = not_allowed(group.variant, group.inputs, changed, len(group))
        yield places, group, np.where(wrong, Status.ERROR, Status.OK).astype(np.int8)


def _record(model: Model, figure: Figure) -> Metric | None:
    if figure.part is None:
        return model.metrics().get(figure.metric)
    return model.part_metrics().get(figure.metric) if figure.part in model.parts() else None


def _for_rows(job: Job, figure: Figure, record: Metric, places: Rows, count: int) -> Figure:
    if figure.argument is None or isinstance(figure.argument, str):
        return figure
    argument = as_column(np.asarray(figure.argument, dtype=float), count)[places]
    return replace(figure, argument=from_report(job.scenario, argument, int(record.argument == "time")))


@dataclass(frozen=True, eq=False)
class _Written:
    """Result rows as the environment of a formula."""

    job: Job
    rows: Batch
    group: Group

    def column(self, name: str) -> Array | None:
        cells = self.rows.columns.get(name)
        if cells is None or isinstance(cells, Coded):
            return None
        return from_report(self.job.scenario, cells, self.job.column(name).time_power)

    def value(self, name: str) -> NDArray[Any]:
        return self.group.inputs[name] if name in self.group.inputs else self._of(name)

    def call(self, call: MetricCall) -> Array:
        return self._of(call)

    def _of(self, ask: Ask) -> Array:
        scenario = self.job.scenario
        holders = [
            name
            for name, source in figure_sources(scenario).items()
            if ask == (single_ask(scenario, source) if isinstance(source, Formula) else source)
        ]
        found = (self.column(name) for name in ([ask] if isinstance(ask, str) else []) + holders)
        return next((cells for cells in found if cells is not None), constant(np.nan, len(self.rows)))
