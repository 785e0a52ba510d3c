"""Results as a reader's table: what never changes is said once, and each column has one unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from qplan.engine.results import ScenarioResult
from qplan.engine.table import Batch, Column
from qplan.output.words.focus import main_metrics, varies
from qplan.output.words.text import one_line
from qplan.output.words.wording import Wording, is_filled, label, margin
from qplan.scenario.coded import Coded

_INPUT_ROLES = ("model", "label", "var", "input")
_LAST = ("binding", "accuracy", "solver", "note")


@dataclass(frozen=True)
class Field:
    """A column, written out."""

    column: Column
    unit: str
    cells: list[str]

    @property
    def label(self) -> str:
        return label(self.column)


def fixed_inputs(result: ScenarioResult) -> list[Column]:
    return [column for column in _fixed(result) if column.role in _INPUT_ROLES and not column.sized]


def fixed_figures(result: ScenarioResult) -> list[Column]:
    """The results that all runs share, the most telling first. For an only run, that is all of them."""
    fixed = {column.name for column in _fixed(result)}
    shown = [each for each in _by_interest(result) if each.sized or each.role in ("metric", "sizing")]
    return [column for column in shown if column.name in fixed]


def varying_columns(result: ScenarioResult) -> list[Column]:
    """What tells the runs apart, then the answer and the figures by their interest. Intervals go with their figures."""
    return [column for column in _by_interest(result) if column.sized or varies(result, column)]


def _fixed(result: ScenarioResult) -> list[Column]:
    first = result.rows.row(0)
    return [column for column in result.job.columns if is_filled(first[column.name]) and not varies(result, column)]


def _by_interest(result: ScenarioResult) -> list[Column]:
    main = {column.name: place for place, column in enumerate(main_metrics(result))}

    def rank(column: Column) -> tuple[int, int]:
        if column.name in _LAST:
            return 6, _LAST.index(column.name)
        if column.identifies or column.sized or column.name in ("status", "objective"):
            return (0 if column.identifies else 1), 0
        if column.name in main or (column.role == "metric" and column.kind == "text"):
            return 2, main.get(column.name, -1)
        return {"metric": 3, "sizing": 4}.get(column.role, 5), 0

    return sorted((column for column in result.job.columns if column.role != "interval"), key=rank)


def fields(wording: Wording, columns: Sequence[Column], rows: Batch) -> list[Field]:
    return [_field(wording, column, rows) for column in columns]


def _field(wording: Wording, column: Column, rows: Batch) -> Field:
    cells = rows.columns[column.name]
    if isinstance(cells, Coded):
        return Field(column, "", [one_line(text) for text in cells.tolist()])
    values = cells.tolist()
    scale = wording.scale(column, values)
    written = [wording.bare(column, value, scale, padded=True) for value in values]
    if f"{column.name}_ci" in rows.columns:
        for index, spread in enumerate(rows.numbers(f"{column.name}_ci").tolist()):
            if spread > 0 and math.isfinite(values[index]):
                half = margin(values[index], spread, scale)
                written[index] = f"{written[index]} ± {half}" if values[index] else f"≤ {half}"
    return Field(column, scale.label, written)
