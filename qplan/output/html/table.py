"""A scenario's table of runs, cut to what a page can carry."""

import math
from dataclasses import dataclass

import numpy as np

from qplan.engine.results import ScenarioResult
from qplan.engine.table import Batch
from qplan.output.words.focus import has_status
from qplan.output.words.tables import Field, fields, varying_columns
from qplan.output.words.text import shorten

_LEAST_ROWS, _MOST_ROWS, _MOST_COLUMNS = 10, 500, 48
_LONGEST_LABEL, _LONGEST_NOTE, _LONGEST_UNWRAPPED = 80, 300, 32


@dataclass(frozen=True)
class Cell:
    text: str
    rank: str
    """Of a number within its column, to sort by: shorter than the number, and no trouble with infinity."""
    style: str


@dataclass(frozen=True)
class Table:
    fields: list[Field]
    rows: list[tuple[bool, tuple[Cell, ...]]]
    """Whether each run has an answer, and its cells."""
    columns_cut: int


def table_of(result: ScenarioResult, cells: int) -> Table | None:
    """The first runs, in about so many cells."""
    columns = varying_columns(result)
    if result.job.runs == 1 or not columns:
        return None
    # The last few say how far a row can be trusted, so the cut comes before them.
    shown = columns if len(columns) <= _MOST_COLUMNS else [*columns[: _MOST_COLUMNS - 4], *columns[-4:]]
    rows = result.rows.take(np.arange(min(len(result.rows), _MOST_ROWS, max(cells // len(shown), _LEAST_ROWS))))
    written = fields(result, shown, rows)
    body = zip(*(_cells(field, rows) for field in written), strict=True)
    return Table(written, list(zip(has_status(rows, "ok").tolist(), body, strict=True)), len(columns) - len(shown))


def _cells(field: Field, rows: Batch) -> list[Cell]:
    if field.column.kind == "text":
        texts = [
            shorten(text, _LONGEST_NOTE if field.column.name == "note" else _LONGEST_LABEL) for text in field.cells
        ]
        return [Cell(text, "", "text long" if len(text) > _LONGEST_UNWRAPPED else "text") for text in texts]
    values = rows.numbers(field.column.name)
    ranks = np.unique(values, return_inverse=True)[1].tolist()
    usual = "sized" if field.column.sized else ""
    return [
        Cell(text, "" if math.isnan(value) else str(rank), "failing" if place in field.failing else usual)
        for place, (text, value, rank) in enumerate(zip(field.cells, values.tolist(), ranks, strict=True))
    ]
