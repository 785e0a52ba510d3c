"""The work of `qplan run`: batches stream from the executor to the writers, and verdicts are kept."""

import os
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import islice
from pathlib import Path

from qplan.cli.annotations import annotate
from qplan.cli.guard import ExitStatus
from qplan.cli.progress import ProgressBar
from qplan.cli.streams import reader_has_gone, tell
from qplan.engine.executors import Executor
from qplan.engine.results import Job, ScenarioResult
from qplan.engine.summary import Summary
from qplan.engine.table import Batch, merge_columns
from qplan.language.errors import Location, refusal
from qplan.output.dialects import Dialect
from qplan.output.layout import INDEX, Layout, input_paths, plan_layouts
from qplan.output.verdicts import ScenarioVerdict, full_name, judge, overall
from qplan.output.words import answer
from qplan.output.words.text import listing, one_line
from qplan.scenario.plan import ScenarioFile

Loaded = Sequence[tuple[ScenarioFile, Sequence[Job]]]


class _NobodyIsReadingError(Exception):
    pass


class Runner:
    def __init__(
        self, loaded: Loaded, executor: Executor, bar: ProgressBar, *, strict: bool, quiet: bool, with_answers: bool
    ) -> None:
        self.verdicts: list[ScenarioVerdict] = []
        self._loaded = loaded
        self._jobs = [job for _, jobs in loaded for job in jobs]
        self._executor = executor
        self._solved = executor.solve(*self._jobs)
        self._bar = bar
        self._strict = strict
        self._quiet = quiet
        self._with_answers = with_answers

    def write_folder(
        self, out: Path, formats: Collection[str], dialect: Dialect, all_rows: bool, settings: Mapping[str, str]
    ) -> None:
        from qplan.output.folder import FolderOptions, write_folder

        layouts = plan_layouts(self._loaded, formats, out)
        warnings = write_folder(out, layouts, FolderOptions(dialect, all_rows, settings), self._solve, self._executor)
        self._bar.close()
        for warning in warnings:
            tell(f"qplan: warning: {one_line(warning)}")
        if not self._quiet:
            _tell_paths(out, layouts)

    def print_csv(self, dialect: Dialect, *, needs_verdicts: bool) -> None:
        """If the reader closes the pipe, the rest is solved only where a verdict depends on it."""
        from qplan.output.csv_writer import CsvWriter

        if sys.stdout.isatty():
            self._bar.close()
            self._bar = ProgressBar(wanted=False)
        needs_verdicts = needs_verdicts or self._strict or any(job.scenario.requirements for job in self._jobs)
        columns = merge_columns(job.columns for job in self._jobs)
        writer = CsvWriter(sys.stdout.buffer, columns, dialect, self._executor.workers)

        def write(batch: Batch) -> None:
            if not reader_has_gone():
                writer.write(batch)
                sys.stdout.buffer.flush()
            elif not needs_verdicts:
                raise _NobodyIsReadingError

        try:
            for file, jobs in self._loaded:
                for job in jobs:
                    self._solve(file, job, write)
        except _NobodyIsReadingError:
            return

    def _solve(self, file: ScenarioFile, job: Job, write: Callable[[Batch], None]) -> ScenarioResult:
        name = full_name(file.name, job.scenario.name)
        self._bar.begin(name, job.runs)
        summary = Summary(job)
        for solved in islice(self._solved, job.batch_count):
            summary.add(solved)
            write(solved.batch)
            self._bar.advance(len(solved.batch))
        result = summary.result()
        sentences = answer(result) if self._with_answers else ()
        self.verdicts.append(judge(file.name, result, strict=self._strict, answer=sentences))
        if not self._quiet:
            self._bar.close()
            _show(name, result)
        self._bar.begin("Writing")
        return result


def refuse_overwriting(loaded: Loaded, *targets: Path | None) -> None:
    inputs = input_paths([file for file, _ in loaded])
    for target in targets:
        if target and os.path.realpath(target) in inputs:
            raise refusal(Location(str(target)), "this file is an input, so qplan will not write to it")


def conclude(verdicts: list[ScenarioVerdict], junit: Path | None, summary: Path | None, *, quiet: bool) -> ExitStatus:
    """Says what failed, writes the files for CI, and gives the exit status."""
    failures = [(verdict, check) for verdict in verdicts for check in verdict.failures]
    for verdict, check in failures:
        level = "error" if check.is_error else "failed"
        tell(f"{one_line(str(check.location))}: {level}: {verdict.name}: {check.sentence}")
    annotate([(check.location, verdict.name, check.sentence) for verdict, check in failures])
    if failures or not quiet:
        tell(overall(verdicts))
    if junit:
        from qplan.output.junit import junit_report

        junit.parent.mkdir(parents=True, exist_ok=True)
        junit.write_bytes(junit_report(verdicts))
    if summary:
        from qplan.output.markdown import append_lines, summary_lines

        append_lines(summary, summary_lines(verdicts))
    if any(check.is_error for _, check in failures):
        return ExitStatus.BROKEN
    return ExitStatus.FAILED if failures else ExitStatus.DONE


def _show(name: str, result: ScenarioResult) -> None:
    from qplan.output.terminal import show_result
    from qplan.output.terminal_text import Screen

    screen = Screen(sys.stdout)
    screen.paragraph(name, "dim")
    show_result(result, sys.stdout)
    screen.line()


def _tell_paths(out: Path, layouts: Sequence[Layout]) -> None:
    for layout in layouts:
        first, *others = layout.files
        beside = f", with {listing(others)}" if others else ""
        tell(one_line(f"Wrote {out / layout.folder / first}{beside}"))
    tell(one_line(f"Index {out / INDEX}"))
