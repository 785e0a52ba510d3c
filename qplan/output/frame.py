"""Result batches as one pandas DataFrame."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from qplan.engine.results import Job
from qplan.engine.table import Batch, merge_columns
from qplan.models.arrays import Array, constant, is_constant
from qplan.scenario.coded import Coded

if TYPE_CHECKING:
    import pandas

_EXACT_INTEGERS = 2**53


class FrameWriter:
    """Fills whole columns as batches arrive, so that each batch's memory serves the next.

    Text is categorical, which keeps a million rows cheap. Whole numbers are integers unless one is missing or infinite.
    """

    def __init__(self, jobs: Sequence[Job]) -> None:
        self._names = [column.name for column in merge_columns(job.columns for job in jobs)]
        kinds = {name: {each.kind for job in jobs for each in job.columns if each.name == name} for name in self._names}
        self._texts: dict[str, list[Coded]] = {name: [] for name in self._names if "text" in kinds[name]}
        runs = sum(job.runs for job in jobs)
        self._numbers: dict[str, NDArray[Any]] = {
            name: np.empty(runs, dtype=np.int64 if kinds[name] == {"whole"} else float)
            for name in self._names
            if name not in self._texts
        }
        self._filled = 0

    def write(self, batch: Batch) -> None:
        if not len(batch):
            return
        empty, rows = constant(np.nan, len(batch)), slice(self._filled, self._filled + len(batch))
        for name, pieces in self._texts.items():
            cells = batch.columns.get(name, empty)
            pieces.append(cells if isinstance(cells, Coded) else _as_text(cells))
        for name, column in self._numbers.items():
            values = batch.numbers(name) if name in batch.columns else empty
            if (
                column.dtype != float
                and not np.abs(values[:1] if is_constant(values) else values).max() < _EXACT_INTEGERS
            ):
                self._numbers[name] = np.empty(len(column))
                self._numbers[name][: rows.start] = column[: rows.start]
            self._numbers[name][rows] = values
        self._filled = rows.stop

    def finish(self) -> "pandas.DataFrame":
        import pandas

        cells: dict[str, Any] = dict(self._numbers)
        for name, pieces in self._texts.items():
            text = Coded.join(pieces)
            codes = text.codes.astype(np.min_scalar_type(-len(text.texts) - 1))
            column = pandas.Categorical.from_codes(codes, list(text.texts), validate=False)
            cells[name] = column if len(text.texts) == 1 else column.remove_categories(_unused(text))
        return pandas.DataFrame({name: cells[name] for name in self._names}, copy=False)


def _unused(text: Coded) -> list[str]:
    counts = np.bincount(text.codes, minlength=len(text.texts))
    return [word for word, count in zip(text.texts, counts, strict=True) if not count]


def _as_text(numbers: Array) -> Coded:
    """For a column that another scenario holds as text."""
    distinct, codes = np.unique(numbers, return_inverse=True)
    return Coded.lookup(codes, ["" if np.isnan(number) else repr(number) for number in distinct.tolist()])
