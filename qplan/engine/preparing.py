"""Goes over every run's inputs before anything is solved, so that bad input leaves nothing half written."""

import math
from collections import Counter
from typing import Literal

import numpy as np

from qplan.engine.columns import build_columns
from qplan.engine.results import Job
from qplan.engine.survey import Survey
from qplan.language.errors import refusal
from qplan.models.metrics import BOUNDS
from qplan.models.solver import Accuracy
from qplan.scenario.limits import DEFAULT_MAX_RUNS
from qplan.scenario.plan import Scenario
from qplan.sweep.expanding import expand
from qplan.sweep.grid import run_total

Cost = Literal["vector", "loop", "simulation"]

_SURVEYED_AT_ONCE = 65_536
_RUNS_PER_BATCH: dict[Cost, int] = {"vector": 32_768, "loop": 512, "simulation": 1}
_CELLS_PER_BATCH = 2_000_000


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
