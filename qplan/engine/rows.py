"""Turns solved runs into result rows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qplan.engine import intervals
from qplan.engine.asks import Ask
from qplan.engine.columns import figure_sources
from qplan.engine.figures import Figures
from qplan.engine.table import Batch, Column
from qplan.engine.units import to_report
from qplan.language.formula import Formula
from qplan.models.arrays import Array, Rows, constant
from qplan.models.metrics import BOUNDS
from qplan.models.solver import Accuracy, Status
from qplan.scenario.coded import Coded
from qplan.scenario.plan import Scenario
from qplan.sweep.expanding import Group

Notes = Sequence[tuple[Rows, str]]

STATUS_WORDS = tuple(status.name.lower() for status in Status)
_ACCURACY_WORDS = (*(accuracy.name.lower() for accuracy in Accuracy), "")
_NO_BOUNDS = "the bounds hold only for a finite population of which everyone is served"
BY_LOAD_ALONE = "load-check"


def build_rows(
    columns: Sequence[Column], figures: Figures, cells: Mapping[str, Array | Coded], notes: Notes = ()
) -> Batch:
    """`cells` are ready columns, in the scenario's time unit; `notes` come before the solvers' own."""
    scenario, group, runs = figures.scenario, figures.group, len(figures)
    sources = figure_sources(scenario)
    if scenario.sizing and scenario.sizing.objective:
        sources["objective"] = scenario.sizing.objective
    results = {column.name: _result(figures, sources[column.name]) for column in columns if column.name in sources}
    status = figures.status()
    unanswered = status > Status.UNSTABLE
    made: dict[str, Array | Coded] = {
        "scenario": Coded.repeat(scenario.name, runs),
        "status": _coded(status, STATUS_WORDS),
        "accuracy": _accuracy(figures, unanswered),
        "solver": _solvers(figures),
        "time_unit": Coded.repeat(scenario.report_unit, runs),
        **cells,
    }
    undefined = []
    for column in columns:
        if column.name in results:
            made[column.name] = _as_cells(results[column.name], column, unanswered)
            if column.name in scenario.metrics or column.metric in BOUNDS:
                rows = np.flatnonzero(np.isnan(results[column.name]) & (status == Status.OK) & ~figures.skipped)
                bound = column.metric in BOUNDS
                undefined.append((rows, _NO_BOUNDS if bound else f"{column.name} has no value for these inputs"))
        elif column.role == "interval":
            widths = _half_width(figures, sources[column.name.removesuffix("_ci")])
            made[column.name] = np.where(
                np.isfinite(results[column.name.removesuffix("_ci")]) & ~unanswered, widths, np.nan
            )
    made["note"] = _note_column([*notes, *figures.notes(), *undefined], runs)
    inputs = input_cells(columns, group)
    ready = {
        each.name: inputs[each.name] if each.name in inputs else _in_report_unit(scenario, each, made[each.name])
        for each in columns
    }
    return Batch(group.runs, ready)


def input_cells(columns: Sequence[Column], group: Group) -> dict[str, Array | Coded]:
    cells: dict[str, Array | Coded] = {}
    for column in columns:
        if column.role in ("model", "label"):
            cells[column.name] = group.label(column.name) or Coded.repeat("", len(group))
        elif column.role in ("var", "input"):
            values = group.inputs.get(column.name, constant(np.nan, len(group)))
            cells[column.name] = to_report(group.scenario, values, column.time_power, typed=True)
    return cells


def _result(figures: Figures, source: Ask | Formula) -> NDArray[Any]:
    if isinstance(source, Formula):
        return figures.numbers(source)
    figure = figures.figure(source)
    # Another variant's default column: this model may have the metric without showing it by default.
    if figure is None or figure.metric not in figures.choice.sources:
        return constant(np.nan, len(figures))
    return figures.read(source)


def _half_width(figures: Figures, source: Ask | Formula) -> Array:
    if isinstance(source, Formula):
        widths = intervals.half_width(figures, source)
    else:
        figure = figures.figure(source)
        widths = figures.half_width(figure) if figure and figure.metric in figures.choice.sources else None
    return constant(np.nan, len(figures)) if widths is None else widths


def _as_cells(values: NDArray[Any], column: Column, unanswered: NDArray[np.bool_]) -> Array | Coded:
    if column.kind == "text":
        return Coded.of(values.tolist()) if values.dtype == object else Coded.repeat("", len(values))
    return np.where(unanswered, np.nan, values) if unanswered.any() else values


def _in_report_unit(scenario: Scenario, column: Column, cells: Array | Coded) -> Array | Coded:
    return cells if isinstance(cells, Coded) else to_report(scenario, cells, column.time_power)


def _coded(codes: NDArray[Any], words: Sequence[str]) -> Coded:
    if (codes == codes[0]).all():
        return Coded.repeat(words[codes[0]], len(codes))
    return Coded(codes.astype(np.int32), tuple(words))


def _accuracy(figures: Figures, unanswered: NDArray[np.bool_]) -> Coded:
    codes = np.zeros(len(figures), dtype=np.int8)
    for solver, runs in figures.choice.runs_of.items():
        if solver.accuracy:
            codes[runs] = np.maximum(codes[runs], solver.accuracy)
    codes[unanswered] = len(Accuracy)
    return _coded(codes, _ACCURACY_WORDS)


def _solvers(figures: Figures) -> Coded:
    used = [(runs, solver.name) for solver, runs in figures.choice.runs_of.items()]
    if len(used) == 1 and used[0][0].all():
        return Coded.repeat(used[0][1], len(figures))
    leading = {solver.name for solver, _ in figures.choice.sources[figures.choice.leading]}
    used.sort(key=lambda each: (each[1] not in leading, each[1]))
    used.append((figures.overloaded, BY_LOAD_ALONE))
    return _note_column([(np.flatnonzero(runs), name) for runs, name in used], len(figures), " + ")


def _note_column(notes: Notes, runs: int, separator: str = "; ") -> Coded:
    notes = [(rows, text) for rows, text in notes if len(rows)]
    if not notes:
        return Coded.repeat("", runs)
    codes = np.zeros(runs, dtype=np.int32)
    said: list[tuple[str, ...]] = [()]
    for rows, text in notes:
        before = codes[rows]
        for code in before[:1] if (before == before[0]).all() else np.unique(before):
            if text not in said[code]:
                codes[rows[before == code]] = len(said)
                said.append((*said[code], text))
    return Coded.lookup(codes, [separator.join(texts) for texts in said])


def in_run_order(batches: Sequence[Batch], columns: Sequence[Column]) -> Batch:
    """The rows of a batch's variants as one batch."""
    if not batches:
        empty = {column.name: Coded.of([]) if column.kind == "text" else np.empty(0) for column in columns}
        return Batch(np.empty(0, dtype=np.intp), empty)
    joined = Batch.join(batches)
    return joined if len(batches) == 1 else joined.take(np.argsort(joined.runs, kind="stable"))
