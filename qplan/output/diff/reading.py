"""Reads output folders back: their manifests, and their tables in any dialect."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from qplan.engine.table import Batch
from qplan.language.errors import Faults, Location, refusal
from qplan.models.arrays import Array
from qplan.output.dialects import Dialect, defused, restored
from qplan.output.manifest import MANIFEST, ScenarioRecord, read_manifest
from qplan.output.staging import is_half_moved
from qplan.scenario.coded import Coded


@dataclass(frozen=True, eq=False)
class Stored:
    """One scenario's results on disk."""

    file: str
    record: ScenarioRecord
    folder: Path
    dialect: Dialect

    @property
    def has_table(self) -> bool:
        return bool(self.record.parquet or self.record.csv)

    def read(self) -> Batch:
        """Raises InputError unless the table is what the manifest describes."""
        record = self.record
        path = self.folder / Path(record.parquet or record.csv or "").name
        location, advice = Location(str(path)), "write the folder again with `qplan run`"
        try:
            with pa.OSFile(str(path)) as source:
                table = self._read_parquet(source) if record.parquet else self._read_csv(source)
            columns = {
                column.name: self._texts(cells) if column.kind == "text" else _numbers(cells)
                for column, cells in zip(record.columns, table.columns, strict=True)
            }
        except FileNotFoundError:
            raise refusal(location, "the manifest lists this file, but it is missing", advice) from None
        except (OSError, ValueError, pa.ArrowException) as error:
            raise refusal(location, f"this file is not as qplan wrote it: {error}", advice) from None
        if table.num_rows != record.runs:
            raise refusal(location, f"this file has {table.num_rows:,} runs, but {record.runs:,} were written", advice)
        return Batch(np.arange(record.runs), columns)

    def _read_parquet(self, source: pa.NativeFile) -> pa.Table:
        from pyarrow import parquet

        return parquet.ParquetFile(source).read([column.name for column in self.record.columns])

    def _read_csv(self, source: pa.NativeFile) -> pa.Table:
        from pyarrow import csv

        types = {
            defused(each.name): pa.string() if each.kind == "text" else pa.float64() for each in self.record.columns
        }
        return csv.read_csv(
            source,
            parse_options=csv.ParseOptions(delimiter=self.dialect.separator, newlines_in_values=True),
            convert_options=csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=[""],
                decimal_point=self.dialect.decimal_point,
            ),
        )

    def _texts(self, cells: pa.ChunkedArray) -> Coded:
        coded = cells.combine_chunks().dictionary_encode(null_encoding="encode")
        texts = [text or "" for text in coded.dictionary.to_pylist()]
        return Coded.lookup(coded.indices.to_numpy(), texts if self.record.parquet else list(map(restored, texts)))


def _numbers(cells: pa.ChunkedArray) -> Array:
    return np.asarray(cells.to_numpy(), dtype=np.float64)


def open_folder(path: Path) -> list[Stored]:
    """An output folder, or one file's folder within it."""
    location = Location(str(path))
    if not path.is_dir():
        raise refusal(location, "there is no such folder", "give a folder that `qplan run --out` wrote")
    folders = sorted(manifest.parent for manifest in path.glob(f"*/{MANIFEST}"))
    if not folders and (path / MANIFEST).is_file():
        folders = [path]
    if not folders:
        raise refusal(
            location, f"this folder holds no qplan results: it has no {MANIFEST}", "run `qplan run --out` on it"
        )
    if is_half_moved(folders[0].resolve().parent):
        raise refusal(location, "a run was cut short while it moved results into this folder", "run it again")
    faults = Faults()
    stored = []
    for folder in folders:
        with faults.collecting():
            manifest = read_manifest(folder)
            stored += [Stored(manifest.name, record, folder, manifest.csv_dialect) for record in manifest.scenarios]
    faults.raise_any()
    return stored
