"""One batch of a job from start to end: expand, size, solve, check. It needs nothing but the job."""

from dataclasses import dataclass

from qplan.engine.asks import all_formulas
from qplan.engine.comparisons import thresholds_of
from qplan.engine.figures import Figures
from qplan.engine.requirements import Tally, check
from qplan.engine.results import Job
from qplan.engine.rows import build_rows, in_run_order
from qplan.engine.sizing import size
from qplan.engine.table import Batch
from qplan.models.arrays import Array, Rows
from qplan.scenario.coded import Coded
from qplan.sweep.expanding import Group, expand


@dataclass(frozen=True, eq=False)
class Solved:
    batch: Batch
    tallies: tuple[Tally, ...]
    """One for each of the scenario's requirements."""


def solve_batch(job: Job, number: int) -> Solved:
    return solve_numbered(job, job.runs_in(number))


def solve_numbered(job: Job, runs: Rows) -> Solved:
    requirements = job.scenario.requirements
    batches, tallies = [], [Tally.empty(requirement) for requirement in requirements]
    for group in expand(job.scenario, runs):
        figures, rows = _solve(job, group)
        batches.append(rows)
        tallies = [
            tally + check(each, figures, rows, job.columns) for tally, each in zip(tallies, requirements, strict=True)
        ]
    return Solved(in_run_order(batches, job.columns), tuple(tallies))


def _solve(job: Job, group: Group) -> tuple[Figures, Batch]:
    sizing, formulas = job.scenario.sizing, all_formulas(job.scenario)
    if sizing is None:
        figures = Figures(group, formulas, defaults=True)
        return figures, build_rows(job.columns, figures, {})
    answer = size(group, sizing, job.columns)
    figures = Figures(
        group.with_values(answer.values),
        formulas,
        defaults=True,
        status=answer.status,
        skipped=answer.unbounded,
        thresholds=thresholds_of(job.scenario, group.variant.model, sizing),
    )
    figures.known["fractional_servers"] = answer.fraction
    cells: dict[str, Array | Coded] = {"binding": answer.binding, "fractional_servers": answer.fraction}
    return figures, build_rows(job.columns, figures, cells, answer.notes)
