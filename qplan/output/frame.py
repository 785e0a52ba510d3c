"""Result batches as one pandas DataFrame."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from qplan.engine.results import Job
from qplan.engine.table import Batch, Column, merge_columns
from qplan.models.arrays import Array, constant
from qplan.scenario.coded import Coded

if TYPE_CHECKING:
    import pandas


def as_frame(jobs: Sequence[Job], batches: Sequence[Batch]) -> "pandas.DataFrame":
    """Text is categorical, which keeps a million rows cheap; whole numbers are integers unless one is missing."""
    import pandas

    cells = {}
    for column in merge_columns(job.columns for job in jobs):
        pieces = [batch.columns.get(column.name, constant(np.nan, len(batch))) for batch in batches]
        if any(isinstance(piece, Coded) for piece in pieces):
            text = Coded.join([piece if isinstance(piece, Coded) else _as_text(piece) for piece in pieces])
            cells[column.name] = pandas.Categorical.from_codes(_narrow(text), list(text.texts), validate=False)
        else:
            cells[column.name] = _numbers(column, pieces)
    return pandas.DataFrame(cells, copy=False)


def _as_text(numbers: Array) -> Coded:
    """For a column that another scenario holds as text."""
    distinct, codes = np.unique(numbers, return_inverse=True)
    return Coded.lookup(codes, ["" if np.isnan(number) else repr(number) for number in distinct.tolist()])


def _narrow(text: Coded) -> Any:
    return text.codes.astype(np.min_scalar_type(-len(text.texts) - 1))


def _numbers(column: Column, pieces: Sequence[Any]) -> Any:
    if column.kind == "whole" and all(len(piece) == 0 or np.abs(piece).max() < 2**53 for piece in pieces):
        return np.concatenate(pieces, dtype=np.int64, casting="unsafe")
    return np.concatenate(pieces)
