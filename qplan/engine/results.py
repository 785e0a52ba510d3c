"""What is kept of a scenario's runs once they have streamed past: enough for reports, in bounded memory."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from qplan.engine.table import Batch, Column
from qplan.models.arrays import Rows
from qplan.models.solver import Cost, Solver
from qplan.scenario.plan import Requirement, Scenario, ScenarioFile
from qplan.sweep.grid import run_total

KEPT_RUNS = 100_000


@dataclass(frozen=True, eq=False)
class Job:
    """A scenario whose every run has been checked, ready to be solved in batches. Picklable."""

    scenario: Scenario
    columns: tuple[Column, ...]
    runs: int
    """After `exclude`."""
    batch_size: int
    batch_count: int
    solvers: tuple[str, ...]
    """Those expected to be used."""
    cost: Cost
    """Of the slowest among them."""

    def runs_in(self, batch: int) -> Rows:
        """The numbers of a batch's runs, excluded ones too."""
        return np.arange(batch * self.batch_size, min((batch + 1) * self.batch_size, run_total(self.scenario.axes)))

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)


@dataclass(frozen=True)
class Comparison:
    """A condition of the form `left operator right` at one run, in the report's unit."""

    subject: Column
    """Describes the side that holds the figure, which is put on the left."""
    value: float
    operator: str
    limit: float
    half_width: float = 0.0


@dataclass(frozen=True, eq=False)
class RequirementOutcome:
    requirement: Requirement
    checked: int
    failed: int
    unresolved: int
    """Of the failed runs, those that a simulation could not decide."""
    worst: Batch | None
    """One row: the run furthest from meeting it or, if all do, the closest to failing."""
    comparison: Comparison | None
    """At the worst run; None where the condition is not a comparison or the run has no such figure."""

    @property
    def holds(self) -> bool:
        return self.checked > 0 and not self.failed


@dataclass(frozen=True, eq=False)
class ScenarioResult:
    job: Job
    rows: Batch
    """The first KEPT_RUNS rows."""
    statuses: Mapping[str, int]
    """The count of each status that occurs."""
    accuracies: Mapping[str, int]
    solvers: tuple[Solver, ...]
    extremes: Mapping[str, tuple[Batch, Batch]]
    """For sized columns and the main metrics, the `ok` rows with the least and the greatest value."""
    examples: Mapping[str, Batch]
    """The first row of each status that occurs."""
    requirements: tuple[RequirementOutcome, ...]

    @property
    def scenario(self) -> Scenario:
        return self.job.scenario

    @property
    def complete(self) -> bool:
        """Whether `rows` holds every run."""
        return len(self.rows) == self.job.runs


@dataclass(frozen=True, eq=False)
class FileResult:
    file: ScenarioFile
    scenarios: tuple[ScenarioResult, ...]
