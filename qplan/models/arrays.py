"""A batch is columns: one array per input, one element per run."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Rows = NDArray[np.intp]
Inputs = Mapping[str, Array]
"""Inputs and vars by name, all of one length and in one time unit. A constant may be a read-only broadcast."""


def run_count(inputs: Inputs) -> int:
    return len(next(iter(inputs.values())))


def _repeated(one: NDArray[Any], runs: int) -> NDArray[Any]:
    """As `np.broadcast_to`, which takes several times as long and is called for every constant of every trial."""
    one.flags.writeable = False
    return np.ndarray((runs,), one.dtype, one, strides=(0,))


def constant(value: float, runs: int) -> Array:
    return _repeated(np.array([value], dtype=float), runs)


def is_constant(column: NDArray[Any]) -> bool:
    """True for a broadcast; says nothing of a column that merely repeats one value."""
    return len(column) > 0 and column.strides[0] == 0


def take(column: NDArray[Any], rows: Rows) -> NDArray[Any]:
    return _repeated(column[:1].copy(), len(rows)) if is_constant(column) else column[rows]


def take_runs(inputs: Inputs, rows: Rows) -> dict[str, Array]:
    return {name: take(column, rows) for name, column in inputs.items()}
