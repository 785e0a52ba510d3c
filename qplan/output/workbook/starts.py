"""Which scenarios have a What if block, the run from which each starts, and qplan's own values for it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from qplan.engine.asks import all_formulas
from qplan.engine.probing import probe
from qplan.engine.results import ScenarioResult
from qplan.engine.units import to_report
from qplan.language.formula import Formula
from qplan.models.arrays import Mask
from qplan.models.model import Figure
from qplan.models.queue import Queue
from qplan.output.words import describe_run, unit_label, unit_of
from qplan.output.words.focus import has_status
from qplan.output.words.wording import Wording
from qplan.output.workbook.formulas import RESULTS, STABLE, UNSTABLE
from qplan.scenario.plan import Scenario, Variant

_INPUTS = ("arrival_rate", "service_time", "servers", "capacity")


@dataclass(frozen=True)
class Start:
    """Times are in the report's unit. The arrival rate is in the unit in which the user wrote it."""

    heading: str
    inputs: Mapping[str, float]
    rate_factor: float
    """The arrival rate as shown, over the same in the report's unit."""
    rate_unit: str
    time_unit: str
    without_waiting: bool
    """The capacity follows the servers."""
    state: str
    figures: Mapping[str, float]


def start_of(result: ScenarioResult) -> Start | None:
    scenario, job = result.scenario, result.job
    unfit = {variant.model.name for variant in scenario.variants if not _has_formulas(variant)}
    models = result.rows.texts("model")
    fit = np.array([text not in unfit for text in models.texts], dtype=bool)[models.codes]
    if fit.any():
        fit &= ~np.isinf(result.rows.numbers("servers"))
    if not fit.any():
        return None
    index = _first_run(result, fit)
    row = result.rows.row(index)
    inputs = {name: float(row[name]) for name in _INPUTS}
    stated = _stated_target(scenario)
    inputs["target"] = (
        inputs["service_time"] if stated is None else float(to_report(scenario, np.array([stated]), 1)[0])
    )
    figures = dict.fromkeys(RESULTS, math.nan)
    state = str(row["status"])
    if not any(map(math.isnan, inputs.values())):
        wanted = {"service_level": Figure("service_level", argument=np.array([inputs["target"]]))}
        solved = probe(job, result.rows.take(np.array([index])), figures=wanted, method="exact").row(0)
        figures = {name: float(solved[name]) for name in RESULTS}
        state = {"ok": STABLE, "unstable": UNSTABLE}.get(str(solved["status"]), state)
    scale = Wording(job).scale(job.column("arrival_rate"), [inputs["arrival_rate"]])
    inputs["arrival_rate"] = float(f"{inputs['arrival_rate'] * scale.factor:.15g}")
    variant = next(variant for variant in scenario.variants if variant.model.name == row["model"])
    room_given = not {"capacity", "waiting_room"}.isdisjoint(variant.parameters)
    place = describe_run(job, row) if job.runs > 1 else ""
    return Start(
        heading=f"{scenario.name}: {row['model']}" + (f", starting from {place}" if place else ""),
        inputs=inputs,
        rate_factor=scale.factor,
        rate_unit=scale.label,
        time_unit=unit_label(job.column("service_time"), unit_of(scenario)),
        without_waiting=inputs["capacity"] == inputs["servers"] and not room_given,
        state=state,
        figures=figures,
    )


def _has_formulas(variant: Variant) -> bool:
    model = variant.model
    if not isinstance(model, Queue) or model.finite_population:
        return False
    return model.plain and model.poisson and model.exponential_service and model.discipline == "FIFO"


def _first_run(result: ScenarioResult, fit: Mask) -> int:
    """A run without a size or without arrivals is no place to start from, unless there is no other."""
    solved = fit & (has_status(result.rows, "ok") | has_status(result.rows, "unstable"))
    busy = solved & (result.rows.numbers("arrival_rate") > 0)
    return int(next(runs for runs in (busy, solved, fit) if runs.any()).argmax())


def _stated_target(scenario: Scenario) -> float | None:
    """The first fixed t in a `service_level(t)` or `p_wait_over(t)` of the scenario, in its `time_unit`."""
    calls = (call for formula in all_formulas(scenario) for call in formula.calls)
    times = (call.argument for call in calls if call.name in ("service_level", "p_wait_over"))
    constants = (time.constant for time in times if isinstance(time, Formula))
    return next((time for time in constants if time is not None and math.isfinite(time)), None)
