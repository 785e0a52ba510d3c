"""Batches as Parquet: text as strings, counts as integers, other numbers as doubles, empty cells as nulls."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from qplan.engine.table import Batch, Column
from qplan.output.arrow import fit_integers, floats, from_numpy, from_texts, integers
from qplan.scenario.coded import Coded

_LEAST_GROUP_ROWS = 50_000


class ParquetWriter:
    """A count that is infinite in some run, such as an unlimited capacity, makes its column one of doubles."""

    def __init__(self, path: Path, columns: Sequence[Column]) -> None:
        self._path = path
        self._columns = columns
        self._integers = {column.name for column in columns if column.kind == "whole"}
        self._waiting: list[Batch] = []
        self._waiting_rows = 0
        self._open()

    def write(self, batch: Batch) -> None:
        self._waiting.append(batch)
        self._waiting_rows += len(batch)
        if self._waiting_rows >= _LEAST_GROUP_ROWS:
            self.flush()

    def flush(self) -> None:
        if not self._waiting_rows:
            return
        batch = Batch.join(self._waiting)
        self._waiting, self._waiting_rows = [], 0
        misfits = {name for name in self._integers if not fit_integers(batch.numbers(name)).all()}
        if misfits:
            self._integers -= misfits
            self._rewrite()
        arrays = [self._array(batch, column.name) for column in self._columns]
        self._writer.write_table(pa.Table.from_arrays(arrays, schema=self._writer.schema))

    def close(self) -> None:
        with self._file:
            self._writer.close()

    def _open(self) -> None:
        schema = pa.schema([(column.name, self._type(column)) for column in self._columns])
        repetitive = [column.name for column in self._columns if column.role not in ("metric", "interval")]
        self._file = self._path.open("wb")
        self._writer = pq.ParquetWriter(self._file, schema, use_dictionary=repetitive)

    def _type(self, column: Column) -> pa.DataType:
        if column.kind == "text":
            return pa.string()
        return pa.int64() if column.name in self._integers else pa.float64()

    def _array(self, batch: Batch, name: str) -> pa.Array:
        cells = batch.columns[name]
        if isinstance(cells, Coded):
            empty = np.array([not text for text in cells.texts])
            return from_texts(cells.texts, empty).take(from_numpy(cells.codes))
        return integers(cells) if name in self._integers else floats(cells)

    def _rewrite(self) -> None:
        """A file has one schema, so the groups written so far are copied into the new one."""
        self.close()
        earlier = self._path.replace(self._path.with_suffix(".earlier"))
        self._open()
        with earlier.open("rb") as stream, pq.ParquetFile(stream) as source:
            for group in range(source.num_row_groups):
                self._writer.write_table(source.read_row_group(group).cast(self._writer.schema))
        earlier.unlink()
