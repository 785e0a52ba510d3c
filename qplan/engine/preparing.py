"""Goes over every run's inputs before anything is solved, so that bad input leaves nothing half written."""

import math
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from qplan.engine.columns import build_columns
from qplan.engine.results import Job
from qplan.engine.survey import Survey
from qplan.language.errors import Fault, Faults, InputError, refusal
from qplan.models.metrics import BOUNDS
from qplan.models.solver import Accuracy, Cost
from qplan.scenario.limits import DEFAULT_MAX_RUNS
from qplan.scenario.loading import PartlyLoadedError
from qplan.scenario.plan import Scenario, ScenarioFile
from qplan.sweep.expanding import expand
from qplan.sweep.grid import run_total

_FIRST_RUNS = 10_000
_SURVEYED_AT_ONCE = 65_536
_RUNS_PER_BATCH: dict[Cost, int] = {"vector": 32_768, "loop": 512, "simulation": 1}
_CELLS_PER_BATCH = 2_000_000


def load_and_prepare(
    load: Callable[[], ScenarioFile], max_runs: int = DEFAULT_MAX_RUNS
) -> tuple[ScenarioFile, list[Job]]:
    """A file and its jobs, or one InputError with the faults of both steps."""
    try:
        file = load()
    except PartlyLoadedError as error:
        raise InputError(*error.faults, *_faults_in_first_runs(error)) from None
    faults, jobs = Faults(), []
    for scenario in file.scenarios:
        with faults.collecting():
            jobs.append(prepare(scenario, max_runs))
    faults.raise_any()
    return file, jobs


def _faults_in_first_runs(error: PartlyLoadedError) -> Iterator[Fault]:
    """Those on lines that are not at fault already."""
    lines = {(fault.location.file, fault.location.line) for fault in error.faults}
    for scenario in error.scenarios:
        survey, total = Survey(scenario), run_total(scenario.axes)
        for group in expand(scenario, np.arange(min(total, _FIRST_RUNS))) if total <= DEFAULT_MAX_RUNS else ():
            # What is NaN follows from a fault that is reported already.
            survey.check_inputs(group, {name for name, values in group.inputs.items() if np.isnan(values).any()})
        yield from (each for each in survey.faults.found if (each.location.file, each.location.line) not in lines)


def prepare(scenario: Scenario, max_runs: int = DEFAULT_MAX_RUNS) -> Job:
    total = run_total(scenario.axes)
    if total > max_runs:
        _refuse_size(scenario, total, max_runs)
    survey = Survey(scenario)
    for start in range(0, total, _SURVEYED_AT_ONCE):
        for group in expand(scenario, np.arange(start, min(start + _SURVEYED_AT_ONCE, total))):
            survey.add(group)
        survey.faults.raise_any()
    simulated = survey.may_simulate or any(solver.accuracy == Accuracy.SIMULATED for solver in survey.solvers)
    columns = build_columns(scenario, simulated=simulated, inapplicable=BOUNDS - survey.given)
    survey.finish(columns)
    runs_at: Counter[Cost] = Counter()
    for solver, runs in survey.solvers.items():
        runs_at[solver.cost] += runs
    # A few slow runs among many quick ones should not cut all of them into tiny batches.
    sizes = [_RUNS_PER_BATCH[cost] * total // runs for cost, runs in runs_at.items()]
    size = max(1, min(_RUNS_PER_BATCH["vector"], _CELLS_PER_BATCH // len(columns), *sizes))
    cost: Cost = "simulation" if runs_at["simulation"] else "loop" if runs_at["loop"] else "vector"
    return Job(
        scenario, columns, survey.runs, size, math.ceil(total / size), tuple(each.name for each in survey.solvers), cost
    )


def _refuse_size(scenario: Scenario, total: int, max_runs: int) -> None:
    longest = max(scenario.axes, key=lambda axis: axis.length)
    place = longest.locate(longest.name, 0) if longest.locate and longest.name in longest.numbers else scenario.location
    lengths = f" ({' × '.join(f'{axis.length:,}' for axis in scenario.axes)})" if len(scenario.axes) > 1 else ""
    message = f"this scenario has {total:,} runs{lengths}; the limit is {max_runs:,}"
    raise refusal(place, message, "sweep fewer values, or raise the limit with --max-runs")
