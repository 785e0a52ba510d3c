"""Batches as CSV, each number with the fewest digits that read back exactly.

Turning floats into text is nearly all the work, so it is done once for a constant column, for each value of a swept
one, and for columns that are equal. Arrow releases the interpreter lock, so threads can share the rest.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import BinaryIO, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qplan.engine.table import Batch, Column
from qplan.models.arrays import Array, is_constant
from qplan.output.arrow import fit_integers, floats, from_numpy, from_texts, integers
from qplan.output.dialects import Dialect, text_cell
from qplan.scenario.coded import Coded

_SLICE_ROWS = 16_384
_MOST_THREADS = 4
_FIRST_WITH_EXPONENT = 1e10

Cells: TypeAlias = str | pa.Array
"""One text for every row, or a text for each with null for an empty cell."""


class CsvWriter:
    """Writes the header at once. A column that a batch lacks stays empty."""

    def __init__(self, stream: BinaryIO, columns: Sequence[Column], dialect: Dialect, cores: int = 1) -> None:
        self._stream = stream
        self._columns = columns
        self._dialect = dialect
        self._threads = min(cores, _MOST_THREADS)
        header = dialect.separator.join(text_cell(column.name) for column in columns)
        stream.write(f"{dialect.mark}{header}\n".encode(errors="replace"))

    def write(self, batch: Batch) -> None:
        cells = [batch.columns.get(column.name) for column in self._columns]
        prepared = [self._text_cells(each) if isinstance(each, Coded) else each for each in cells] if len(batch) else []
        slices = [slice(start, min(start + _SLICE_ROWS, len(batch))) for start in range(0, len(batch), _SLICE_ROWS)]
        if self._threads == 1 or len(slices) < 2:
            self._stream.writelines(self._lines(prepared, rows) for rows in slices)
            return
        with ThreadPoolExecutor(self._threads) as threads:
            self._stream.writelines(threads.map(lambda rows: self._lines(prepared, rows), slices))

    def _lines(self, columns: Sequence[Array | Cells | None], rows: slice) -> memoryview:
        done: list[tuple[Array, Cells]] = []
        parts: list[Cells] = []
        for column, cells in zip(self._columns, columns, strict=True):
            if isinstance(cells, np.ndarray):
                parts.append(self._number_cells(cells[rows], column, done))
            else:
                parts.append(cells[rows] if isinstance(cells, pa.Array) else cells or "")
        return _join(parts, self._dialect.separator, rows.stop - rows.start)

    def _text_cells(self, cells: Coded) -> Cells:
        if len(cells.texts) == 1:
            return text_cell(cells.texts[0])
        return from_texts([text_cell(text) for text in cells.texts]).take(from_numpy(cells.codes))

    def _number_cells(self, values: Array, column: Column, done: list[tuple[Array, Cells]]) -> Cells:
        if is_constant(values) or (values[0] == values[-1] and (values == values[0]).all()):
            return self._format(values[:1])[0].as_py() or ""
        for earlier, cells in done:
            if earlier[-1] == values[-1] and np.array_equal(earlier, values):
                return cells
        if column.identifies or column.kind == "whole":
            coded = from_numpy(values).dictionary_encode()
            distinct = np.frombuffer(coded.dictionary.buffers()[1], np.float64, len(coded.dictionary))
            cells = self._format(distinct).take(coded.indices)
        else:
            cells = self._format(values)
        done.append((values, cells))
        return cells

    def _format(self, values: Array) -> pa.Array:
        texts = floats(values).cast(pa.string())
        long = np.abs(values) >= _FIRST_WITH_EXPONENT
        if long.any():
            whole = long & fit_integers(values)
            texts = pc.coalesce(integers(np.where(whole, values, np.nan)).cast(pa.string()), texts)
        point = self._dialect.decimal_point
        return texts if point == "." else pc.replace_substring(texts, ".", point)


def _join(parts: list[Cells], separator: str, count: int) -> memoryview:
    merged: list[Cells] = []
    for part in parts:
        if merged and isinstance(part, str) and isinstance(merged[-1], str):
            merged[-1] += separator + part
        else:
            merged.append(part)
    if isinstance(merged[-1], str):
        merged[-1] += "\n"
    else:
        merged[-1] = _join_cells([merged[-1], "\n"], "")
    if len(merged) == 1 and isinstance(merged[0], str):
        return memoryview(merged[0].encode(errors="replace") * count)
    _, offsets, text = _join_cells(merged, separator).buffers()
    return memoryview(text)[: np.frombuffer(offsets, np.int32)[count]]


def _join_cells(parts: list[Cells], separator: str) -> pa.Array:
    arguments = [from_texts([part])[0] if isinstance(part, str) else part for part in [*parts, separator]]
    return pc.binary_join_element_wise(*arguments, null_handling="replace")
