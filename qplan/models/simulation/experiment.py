"""One simulation, and the rule for when it has run long enough."""

import math
from dataclasses import dataclass

from qplan.models.metrics import METRICS
from qplan.models.simulation.batches import Batches
from qplan.models.simulation.certainties import Certainties
from qplan.models.simulation.estimates import Estimator
from qplan.models.simulation.intervals import Estimate
from qplan.models.simulation.system import System, Target
from qplan.models.solver import SimulationSettings

_CLEAR = 2.0
"""Half-widths from a threshold, about four standard errors, at which many looks seldom pick the wrong side."""
_EXTRA_EFFORT = 4
_ROUGHER = 7
"""How much less precise than asked the other figures may be left, where a short run can do that well."""
_SHORT_RUN = 400
"""In customers, times the square of the precision: four million at 1%."""
_STAYS_IN_A_RUN = 16
_FALL_WITH_CONGESTION = ("p_empty", "service_level")


@dataclass(frozen=True)
class Plan:
    targets: list[Target]
    """All that is to be measured."""
    goals: list[Target]
    """What must be within the precision."""
    thresholds: list[tuple[Target, float]]
    """Figures whose side of a limit must be clear."""
    sides_only: bool
    """Nothing but the goals needs to be precise."""


@dataclass(frozen=True)
class Outcome:
    estimates: dict[Target, Estimate]
    customers: int
    finished: bool
    """False where `max_customers` stopped it."""
    settled: bool


def conduct(system: System, plan: Plan, settings: SimulationSettings) -> Outcome:
    """Lengthens the run until it has outlasted its own memory, and every goal and threshold is met."""
    batches = Batches(system, plan.targets, settings.seed, settings.max_customers)
    memory, may_wait = 0, Certainties(system).value(Target("p_wait")) is None
    precise_since: dict[Target, int] = {}

    def is_decided(target: Target, threshold: float, found: Estimate, settled: bool) -> bool:
        if _is_clear(target, threshold, found, settled):
            return True
        if settled and found.remark in ("unseen", "always"):
            # Give up at once where even the longest run could not bound the event below the threshold.
            return found.half_width * batches.customers / settings.max_customers > abs(found.value - threshold)
        if not (settled and found.within(settings.precision)):
            return False
        return batches.customers >= _EXTRA_EFFORT * precise_since.setdefault(target, batches.customers)

    while True:
        batches.extend()
        estimator = Estimator(batches, memory or batches.size, may_wait)
        crowd = estimator.estimate(Target("mean_in_system"))
        long_enough = batches.size >= _shortest_batch(system, estimator.offered_load)
        settled = long_enough and crowd.settled
        memory = memory or (batches.size if settled else 0)
        decided = [is_decided(target, limit, estimator.estimate(target), settled) for target, limit in plan.thresholds]
        precise = all(settled and estimator.estimate(goal).within(settings.precision) for goal in plan.goals)
        finished = long_enough and precise and all(decided)
        if not (finished or batches.exhausted):
            continue
        estimates = {target: estimator.estimate(target) for target in plan.targets}
        rough = not plan.sides_only and any(
            _can_sharpen(each, batches.customers, settings) for each in estimates.values()
        )
        if rough and not batches.exhausted:
            continue
        if not settled and _STAYS_IN_A_RUN * crowd.value > batches.sums("joined", None).sum():
            # The warm-up was shorter than one stay, so the system was still filling and nothing bounds a figure.
            estimates = {target: _unbounded(target, found) for target, found in estimates.items()}
        return Outcome(estimates, batches.customers, finished, settled)


def _can_sharpen(found: Estimate, customers: int, settings: SimulationSettings) -> bool:
    wanted = _ROUGHER * settings.precision * found.value
    longest = min(_SHORT_RUN / settings.precision**2, settings.max_customers)
    return wanted < found.half_width <= wanted * math.sqrt(longest / customers)


def _unbounded(target: Target, found: Estimate) -> Estimate:
    if math.isnan(found.value):
        return found
    is_share = METRICS[target.metric].kind == "share"
    return Estimate(found.value, max(found.value, 1 - found.value) if is_share else math.inf, settled=False)


def _shortest_batch(system: System, offered_load: float) -> float:
    """However calm a run looks, a batch must outlast a typical service and a round of regular sources."""
    regular = system.population if system.queue.arrivals.family != "exponential" else None
    return max(offered_load * (1 + max(source.work.scv for source in system.active)), regular or 0)


def _is_clear(target: Target, threshold: float, found: Estimate, settled: bool) -> bool:
    """A run starts empty, so even before it settles it can show that a system is too congested."""
    excess = found.value - threshold
    congested = (excess < 0) == (target.metric in _FALL_WITH_CONGESTION)
    if not (settled and found.settled) and not (congested and target.metric not in ("p_n", "throughput")):
        return False
    far = found.value > 4 * abs(threshold) or found.remark in ("unseen", "always")
    return not found.half_width or abs(excess) > (1.1 if far else _CLEAR) * found.half_width
