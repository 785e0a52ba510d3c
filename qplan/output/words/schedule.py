"""An arrival schedule, which is an input but not a column of the results."""

from qplan.engine.results import ScenarioResult
from qplan.engine.table import Column
from qplan.engine.units import to_report
from qplan.output.words.focus import changing_names
from qplan.output.words.wording import Wording
from qplan.sweep.expanding import by_variant

_LENGTH = Column("for", "input", "number", "length", time_power=1)
_RATE = Column("rate", "input", "number", "rate", time_power=-1)
_MOST_STEPS = 8


def schedule(result: ScenarioResult) -> list[tuple[float, float]]:
    """Each step's length and rate, in the report's unit. Empty unless all runs share one schedule."""
    scenario = result.scenario
    if len(scenario.variants) > 1 or any(name.startswith("schedule.") for name in changing_names(result)):
        return []
    inputs = next(iter(by_variant(scenario, result.rows.runs[:1]))).inputs

    def read(step: int, column: Column) -> float:
        return float(to_report(scenario, inputs[f"schedule.{step}.{column.name}"], column.time_power)[0])

    count = sum(name.startswith("schedule.") and name.endswith(".rate") for name in inputs)
    return [(read(step, _LENGTH), read(step, _RATE)) for step in range(count)]


def schedule_text(result: ScenarioResult, wording: Wording) -> str:
    """Such as `3/min for 30 min, then 1/min`."""
    if not (steps := schedule(result)):
        return ""
    scale = wording.scale(_RATE, [rate for _, rate in steps])
    said = [f"{wording.value(_RATE, rate, scale)} for {wording.value(_LENGTH, length)}" for length, rate in steps[:-1]]
    if len(said) > _MOST_STEPS:
        said[_MOST_STEPS - 1 :] = [f"{len(said) - _MOST_STEPS + 1} more steps"]
    return ", ".join([*said, f"{'then ' * bool(said)}{wording.value(_RATE, steps[-1][1], scale)}"])
