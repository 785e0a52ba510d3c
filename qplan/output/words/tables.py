"""Results as a reader's table: what never changes is said once, and each column has one unit."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from qplan.engine.results import Comparison, ScenarioResult
from qplan.engine.table import Batch, Column
from qplan.output.words.focus import main_metrics, varies
from qplan.output.words.limits import digits_apart, meets, required
from qplan.output.words.numbers import DIGITS, MOST_DIGITS
from qplan.output.words.text import one_line
from qplan.output.words.units import Scale, is_given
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
    failing: frozenset[int] = frozenset()
    """The places of the cells that break a requirement."""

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


def fixed_values(result: ScenarioResult, wording: Wording, columns: Iterable[Column]) -> list[tuple[Column, str]]:
    """Each of those columns with its value, which is not rounded onto a required limit."""
    first = result.rows.take(np.array([0]))
    row = first.row(0)
    exact = {
        each.subject.name: wording.against(each)[0]
        for _, each in required(result, first)
        if digits_apart(each, wording.scale(each.subject, [each.value])) > DIGITS
    }
    return [(column, exact.get(column.name) or wording.cell(column, row)) for column in columns]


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


def fields(result: ScenarioResult, columns: Sequence[Column], rows: Batch) -> list[Field]:
    wording = Wording(result.job, result.rows)
    limits: defaultdict[str, list[tuple[int, Comparison]]] = defaultdict(list)
    for place, comparison in required(result, rows):
        limits[comparison.subject.name].append((place, comparison))
    return [_field(wording, column, rows, limits[column.name]) for column in columns]


def _told_apart(values: Sequence[float], scale: Scale) -> list[str] | None:
    """The steps of a fine sweep, with the digits that it takes to show them."""
    tries = ([scale.bare(value, digits, padded=True) for value in values] for digits in range(DIGITS + 1, MOST_DIGITS))
    return next((written for written in tries if len(set(written)) == len(np.unique(values))), None)


def _field(wording: Wording, column: Column, rows: Batch, limits: Sequence[tuple[int, Comparison]]) -> Field:
    cells = rows.columns[column.name]
    if isinstance(cells, Coded):
        return Field(column, "", [one_line(text) for text in cells.tolist()])
    values = cells.tolist()
    finite = list(filter(math.isfinite, values))
    scale = wording.scale(column, values)
    # A user's own formula may count things, such as staff.
    padded = not all(value.is_integer() for value in finite) or column.metric is not None
    written = [wording.bare(column, value, scale, padded=padded) for value in values]
    if is_given(column) and not column.identifies and DIGITS in map(scale.digits_as_given, finite):
        # It was computed, so a value that happens to be round, such as 78.125%, gets no more digits than the rest.
        written = [scale.bare(value, padded=padded) for value in values]
    elif column.identifies and len(set(written)) < len(set(finite)):
        written = _told_apart(values, scale) or written
    for place, comparison in limits:
        if not wording.is_sized_onto(comparison) and (digits := digits_apart(comparison, scale)) > DIGITS:
            written[place] = max(written[place], scale.bare(values[place], digits), key=len)
    if f"{column.name}_ci" in rows.columns:
        for place, spread in enumerate(rows.numbers(f"{column.name}_ci").tolist()):
            if spread > 0 and math.isfinite(values[place]):
                half = margin(values[place], spread, scale)
                written[place] = f"{written[place]} ± {half}" if values[place] else f"≤ {half}"
    return Field(column, scale.label, written, frozenset(place for place, each in limits if not meets(each)))
