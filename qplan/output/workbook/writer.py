"""Puts the sheets together."""

import pickle
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO

from openpyxl import Workbook

from qplan._version import __version__
from qplan.engine.results import KEPT_RUNS, FileResult, Job, ScenarioResult
from qplan.engine.table import Batch
from qplan.output.words.text import one_line, shorten
from qplan.output.workbook.definitions import write_definitions
from qplan.output.workbook.package import pack
from qplan.output.workbook.pages import DEFINITIONS, REQUIREMENTS, SUMMARY, WHAT_IF, paginate
from qplan.output.workbook.results import write_pointer, write_results
from qplan.output.workbook.summary import write_requirements, write_summary
from qplan.output.workbook.what_if import write_what_if
from qplan.scenario.plan import ScenarioFile

_LONGEST_PROPERTY = 250


class WorkbookWriter:
    """Takes each job's batches in order, and writes the file at the end.

    `all_rows` says that the workbook was asked for by name. `csv_names` holds each scenario's CSV file, if it has one.
    """

    def __init__(
        self, path: Path, file: ScenarioFile, jobs: Sequence[Job], all_rows: bool, csv_names: Mapping[str, str]
    ) -> None:
        self._path = path
        self._file = file
        self._all_rows = all_rows
        self._csv_names = csv_names
        self._pages = paginate(jobs, all_rows)
        self._spools: dict[str, IO[bytes]] = {}

    def write(self, job: Job, batch: Batch) -> None:
        """A result keeps the rows of a small job. Those of a large one wait on disk."""
        if self._all_rows and job.runs > KEPT_RUNS:
            if job.scenario.name not in self._spools:
                self._spools[job.scenario.name] = tempfile.TemporaryFile(dir=self._path.parent)  # noqa: SIM115
            pickle.dump(batch, self._spools[job.scenario.name], pickle.HIGHEST_PROTOCOL)

    def finish(self, result: FileResult) -> None:
        workbook = Workbook()
        workbook.remove(workbook.worksheets[0])
        workbook.properties.creator = f"qplan {__version__}"
        workbook.properties.title = shorten(one_line(self._file.title or self._file.name), _LONGEST_PROPERTY)
        write_summary(workbook.create_sheet(SUMMARY), result, self._pages, self._csv_names)
        fillings = {}
        for scenario, pages in zip(result.scenarios, self._pages, strict=True):
            for page in pages:
                sheet = workbook.create_sheet(page.title)
                if page.rows:
                    fillings[page.title] = write_results(sheet, scenario, page, partial(self._batches, scenario))
                else:
                    write_pointer(sheet, scenario, self._csv_names.get(scenario.scenario.name))
        write_requirements(workbook.create_sheet(REQUIREMENTS), result)
        write_definitions(workbook.create_sheet(DEFINITIONS), result)
        write_what_if(workbook.create_sheet(WHAT_IF), result)
        pack(workbook, fillings, self._path)
        self._close_spools()

    def discard(self) -> None:
        self._close_spools()
        self._path.unlink(missing_ok=True)

    def _batches(self, result: ScenarioResult) -> Iterator[Batch]:
        if result.complete:
            yield result.rows
            return
        spool = self._spools[result.scenario.name]
        end = spool.seek(0, 2)
        spool.seek(0)
        while spool.tell() < end:
            yield pickle.load(spool)

    def _close_spools(self) -> None:
        while self._spools:
            with suppress(OSError):  # On a full disk, closing fails to write what nobody will read.
                self._spools.popitem()[1].close()
