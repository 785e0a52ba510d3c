"""The Python API: `run` and `solve`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qplan.engine.executors import open_executor
from qplan.engine.preparing import load_and_prepare
from qplan.engine.summary import Summary
from qplan.output.frame import FrameWriter
from qplan.scenario.inline import with_sweep
from qplan.scenario.limits import DEFAULT_MAX_RUNS
from qplan.scenario.loading import load_file, load_mapping

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False)
class Results:
    """What `run` returns."""

    table: "pandas.DataFrame"
    """One row per run, with the columns of the CSV files."""
    failures: tuple[str, ...]
    """A sentence for each requirement that failed."""

    @property
    def passed(self) -> bool:
        """Whether every requirement holds."""
        return not self.failures


def run(
    source: str | os.PathLike[str] | Mapping[str, Any], *, jobs: int | None = 1, max_runs: int = DEFAULT_MAX_RUNS
) -> Results:
    """Runs a scenario file, or a mapping with the same keys, and writes nothing.

    `jobs` is the number of processes; None picks it. Bad input raises `InputError`.
    """
    _, prepared = load_and_prepare(
        lambda: load_mapping(source) if isinstance(source, Mapping) else load_file(Path(source)), max_runs
    )
    frame = FrameWriter(prepared)
    failures: list[str] = []
    with open_executor(jobs, None) as executor:
        for job in prepared:
            summary = Summary(job) if job.scenario.requirements else None
            for solved in executor.solve(job):
                frame.write(solved.batch)
                if summary:
                    summary.add(solved)
            failures += _failures(summary) if summary else []
    return Results(frame.finish(), tuple(failures))


def _failures(summary: Summary) -> list[str]:
    from qplan.output.words import requirement_sentence

    result = summary.result()
    return [requirement_sentence(result, outcome) for outcome in result.requirements if not outcome.holds]


def solve(model: str | Sequence[str], **keys: Any) -> "pandas.DataFrame":
    """Solves one system, or a sweep: a list, range or array given for a parameter or an option is swept.

    The keywords are a scenario's keys: `solve("M/M/c", servers=range(1, 9), offered_load=0.8, service_time=1)`.
    """
    given = {name: value for name, value in keys.items() if value is not None}
    return run(with_sweep({"model": model, **given})).table
