"""Result rows, a batch at a time. Times and rates are in the scenario's `report_unit`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from qplan.models.arrays import Array, Rows, take
from qplan.scenario.coded import Coded

Role = Literal["scenario", "model", "label", "var", "input", "status", "sizing", "metric", "interval", "about"]
Row = Mapping[str, float | str]


@dataclass(frozen=True)
class Column:
    name: str
    role: Role
    """`sizing`: `binding`, `fractional_servers`, `objective`. `about`: `accuracy`, `solver`, `time_unit`, `note`."""
    kind: Literal["number", "share", "whole", "text"]
    label: str
    meaning: str = ""
    time_power: float = 0
    identifies: bool = False
    """It tells the runs apart: a label, or a value that the sweep or the cases set."""
    sized: bool = False
    asked: bool = False
    """A metric named in `metrics`, `size` or `require`."""
    metric: str | None = None
    """The name of the built-in metric that it holds, if it holds just that."""


@dataclass(frozen=True, eq=False)
class Batch:
    """Numbers are float64, whole ones too, with NaN for an empty cell; a column may be a read-only broadcast."""

    runs: Rows
    """Each row's number in the full product of the axes, excluded runs counted."""
    columns: Mapping[str, Array | Coded]

    def __len__(self) -> int:
        return len(self.runs)

    def numbers(self, name: str) -> Array:
        column = self.columns[name]
        assert not isinstance(column, Coded)
        return column

    def texts(self, name: str) -> Coded:
        column = self.columns[name]
        assert isinstance(column, Coded)
        return column

    def row(self, index: int) -> Row:
        return {
            name: cells[index] if isinstance(cells, Coded) else float(cells[index])
            for name, cells in self.columns.items()
        }

    def take(self, rows: Rows) -> "Batch":
        columns = {
            name: cells.take(rows) if isinstance(cells, Coded) else take(cells, rows)
            for name, cells in self.columns.items()
        }
        return Batch(self.runs[rows], columns)

    @classmethod
    def join(cls, batches: Sequence["Batch"]) -> "Batch":
        """One or more batches with the same columns, end to end."""
        if len(batches) == 1:
            return batches[0]
        columns: dict[str, Array | Coded] = {}
        for name, cells in batches[0].columns.items():
            if isinstance(cells, Coded):
                columns[name] = Coded.join([batch.texts(name) for batch in batches])
            else:
                columns[name] = np.concatenate([batch.numbers(name) for batch in batches])
        return cls(np.concatenate([batch.runs for batch in batches]), columns)


def merge_orders(orders: Iterable[Sequence[str]]) -> list[str]:
    """Every name of any list, each placed after the one that it follows in its own."""
    merged: list[str] = []
    for names in dict.fromkeys(map(tuple, orders)):
        place, known = 0, set(merged)
        for name in names:
            if name in known:
                place = max(place, merged.index(name) + 1)
            else:
                merged.insert(place, name)
                place += 1
    return merged


def merge_columns(tables: Iterable[Sequence[Column]]) -> list[Column]:
    """The columns of several scenarios as those of one table."""
    listed = list(tables)
    first = {column.name: column for columns in reversed(listed) for column in columns}
    return [first[name] for name in merge_orders([column.name for column in columns] for columns in listed)]
