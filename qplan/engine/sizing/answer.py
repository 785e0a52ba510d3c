"""What sizing found for a group of runs."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from qplan.models.arrays import Array, Mask, Rows
from qplan.models.solver import Status
from qplan.scenario.coded import Coded


@dataclass(eq=False)
class Answer:
    """Values are NaN where the status is not OK."""

    values: dict[str, Array]
    fraction: Array
    status: NDArray[np.int8]
    reasons: NDArray[np.int32]
    """An index into `reason_texts`."""
    reason_texts: tuple[str, ...]
    unbounded: Mask
    """Any finite value will do, but the value itself, infinity, is no system that could be solved."""
    notes: list[tuple[Rows, str]] = field(default_factory=list)

    RANGE, STABILITY, FIRST_CONDITION = 1, 2, 3

    @classmethod
    def of(cls, values: dict[str, Array], conditions: list[str]) -> "Answer":
        runs = len(next(iter(values.values())))
        zeros = np.zeros(runs, dtype=np.int32)
        texts = ("", "range", "stability", *conditions)
        return cls(values, np.full(runs, np.nan), zeros.astype(np.int8), zeros, texts, zeros.astype(bool))

    @property
    def binding(self) -> Coded:
        return Coded.lookup(self.reasons, self.reason_texts)

    def give_up(self, rows: Rows, status: Status, notes: list[str]) -> None:
        self.status[rows] = status
        self.reasons[rows] = 0
        for column in (*self.values.values(), self.fraction):
            column[rows] = np.nan
        by_text: dict[str, list[int]] = {}
        for row, text in zip(rows.tolist(), notes, strict=True):
            by_text.setdefault(text, []).append(row)
        self.notes += [(np.array(same, dtype=np.intp), text) for text, same in by_text.items()]
