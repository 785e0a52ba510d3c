"""Writes the results of scenario files into an output folder, batch after batch."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from qplan._version import __version__
from qplan.engine.executors import Executor
from qplan.engine.results import FileResult, Job, ScenarioResult
from qplan.engine.table import Batch
from qplan.output.dialects import Dialect
from qplan.output.layout import Layout
from qplan.output.manifest import FORMAT_VERSION, MANIFEST, InputRecord, Manifest, scenario_record
from qplan.output.publishing import publish
from qplan.output.staging import STAGING, Staging, is_half_moved, open_staging
from qplan.output.words import headline, verdict
from qplan.scenario.plan import ScenarioFile

if TYPE_CHECKING:
    from qplan.output.workbook import WorkbookWriter

Solve = Callable[[ScenarioFile, Job, Callable[[Batch], None]], ScenarioResult]
"""Solves the next job, handing each of its batches to a writer."""


@dataclass(frozen=True)
class FolderOptions:
    dialect: Dialect
    all_rows: bool
    """The workbook was asked for by name, so it holds every row."""
    settings: Mapping[str, str]


def write_folder(
    out: Path, layouts: Sequence[Layout], options: FolderOptions, solve: Solve, executor: Executor
) -> list[str]:
    """Returns warnings. If it raises, the folder is as it was."""
    try:
        with open_staging(out) as staging:
            writer = _FolderWriter(staging, options, solve, executor.workers)
            reports = writer.write_all_but_reports(layouts)
            executor.call_each(_write_report, reports, sum("html" in layout.documents for layout in layouts))
            return publish(staging, layouts, writer.manifests)
    except OSError as error:
        raise _explained(error, out) from error


def _explained(error: OSError, out: Path) -> OSError:
    """Names the user's folder or file, rather than a staged one."""
    place = Path(error.filename if isinstance(error.filename, str) else out)
    if STAGING in place.parts:
        place = out
    explained = OSError(error.errno, f"cannot write the results: {error.strerror or error}", str(place))
    in_use = isinstance(error, PermissionError) and place.is_file()
    advice = "close it if it is open in Excel or another program; " if in_use else ""
    state = "the next run will put the previous results back" if is_half_moved(out) else f"nothing in {out} was changed"
    explained.add_note(advice + state)
    return explained


def _write_report(result: FileResult, path: Path, csv_names: Mapping[str, str], settings: Mapping[str, str]) -> None:
    from qplan.output.html import write_report

    write_report(path, result, csv_names, settings)


class _FolderWriter:
    def __init__(self, staging: Staging, options: FolderOptions, solve: Solve, cores: int) -> None:
        self._staging = staging
        self._options = options
        self._solve = solve
        self._cores = cores
        self.manifests: dict[str, Manifest] = {}

    def write_all_but_reports(self, layouts: Sequence[Layout]) -> Iterator[tuple[object, ...]]:
        """Yields each report's arguments as its file is finished, so that it can be drawn beside the next file."""
        for layout in layouts:
            result = self._write_file(layout)
            manifest = self.manifests[layout.folder] = self._manifest(layout, result)
            manifest.write(self._path(layout, MANIFEST))
            if "html" in layout.documents:
                yield result, self._path(layout, layout.documents["html"]), layout.csv_names, manifest.settings

    def _path(self, layout: Layout, name: str) -> Path:
        return self._staging.path(f"{layout.folder}/{name}")

    def _write_file(self, layout: Layout) -> FileResult:
        with ExitStack() as on_failure:
            workbook = None
            if "xlsx" in layout.documents:
                from qplan.output.workbook import WorkbookWriter

                path = self._path(layout, layout.documents["xlsx"])
                workbook = WorkbookWriter(path, layout.file, layout.jobs, self._options.all_rows, layout.csv_names)
                on_failure.callback(workbook.discard)
            result = FileResult(layout.file, tuple(self._write_scenario(layout, job, workbook) for job in layout.jobs))
            if workbook:
                workbook.finish(result)
            on_failure.pop_all()
        return result

    def _write_scenario(self, layout: Layout, job: Job, workbook: "WorkbookWriter | None") -> ScenarioResult:
        tables = layout.tables[job.scenario.name]
        writers: list[Callable[[Batch], None]] = []
        parquet = None
        with ExitStack() as files:
            if "csv" in tables:
                from qplan.output.csv_writer import CsvWriter

                stream = files.enter_context(self._path(layout, tables["csv"]).open("wb"))
                writers.append(CsvWriter(stream, job.columns, self._options.dialect, self._cores).write)
            if "parquet" in tables:
                from qplan.output.parquet_writer import ParquetWriter

                parquet = files.enter_context(
                    closing(ParquetWriter(self._path(layout, tables["parquet"]), job.columns))
                )
                writers.append(parquet.write)

            def write(batch: Batch) -> None:
                for writer in writers:
                    writer(batch)
                if workbook:
                    workbook.write(job, batch)

            result = self._solve(layout.file, job, write)
            if parquet:
                parquet.flush()
        return result

    def _manifest(self, layout: Layout, result: FileResult) -> Manifest:
        file, outcome = layout.file, verdict(result.scenarios)
        return Manifest(
            format_version=FORMAT_VERSION,
            qplan_version=__version__,
            name=file.name,
            title=file.title,
            level=outcome.level,
            verdict=outcome.text,
            headline=headline(result.scenarios),
            inputs=[InputRecord(file=source.name, sha256=source.sha256) for source in file.sources],
            settings={name: text for name, text in self._options.settings.items() if name not in file.unused_settings},
            csv_dialect=self._options.dialect,
            files=layout.files,
            scenarios=[scenario_record(each, layout.tables[each.scenario.name]) for each in result.scenarios],
        )
