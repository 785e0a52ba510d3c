"""From the batches of a run to each figure and its interval."""

import math
from functools import cached_property, partial

import numpy as np

from qplan.models.arrays import Array
from qplan.models.metrics import METRICS
from qplan.models.simulation.batches import QUANTITIES, Batches, is_quantile
from qplan.models.simulation.intervals import Estimate, rarity, ratio
from qplan.models.simulation.system import Target

_ARRIVED = ("served", "abandoned", "lost", "balked")
_LEFT = ("served", "abandoned")
_PRESENT = ("queue_area", "busy_area")
_TIME = ("elapsed",)
_RATIOS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "utilization": (("busy_area",), _TIME),
    "throughput": (("served",), _TIME),
    "p_empty": (("empty",), _TIME),
    "p_loss": (("lost",), _ARRIVED),
    "p_balk": (("balked",), _ARRIVED),
    "p_abandon": (("abandoned",), _ARRIVED),
    "p_wait": (("waited",), _LEFT),
    "mean_in_system": (_PRESENT, _TIME),
    "mean_in_queue": (("queue_area",), _TIME),
    # By Little's law, which also counts customers who are passed over for longer than any run lasts.
    "mean_wait": (("queue_area",), ("joined",)),
    "mean_response": (_PRESENT, ("joined",)),
    "p_n": ((), _TIME),
    "p_at_least": ((), _TIME),
    "p_wait_over": ((), _LEFT),
    "p_response_over": ((), _LEFT),
    "service_level": ((), _ARRIVED),
}
"""The sums above and below the line. Nothing above stands for what was counted for the figure itself."""
_MEANS = ("mean_wait", "mean_response", "mean_in_queue", "mean_in_system")
_UNSEEN = -math.log(0.05)


class Estimator:
    """Reads a run at its present length. `memory` is the most arrivals over which it can stay correlated."""

    def __init__(self, batches: Batches, memory: int, may_wait: bool) -> None:
        self._batches = batches
        self._system = batches.system
        self._memory, self._may_wait = memory, may_wait

    def estimate(self, target: Target) -> Estimate:
        metric, kind, _ = target
        if is_quantile(target):
            histogram, counts = self._batches.histogram(target)
            return histogram.quantile(counts, target.argument, partial(self._share, target))
        above, below = _RATIOS[metric]
        tops = self._batches.counted(target) if metric in QUANTITIES else self._total(above, kind)
        bottoms = self._total(below, kind)
        if metric == "utilization":
            found = self._amount(target, tops / self._system.servers, bottoms)
            idle = self._share(target, bottoms, bottoms).half_width if found.value > 1 - 1e-9 else 0.0
            return found._replace(value=min(found.value, 1.0), half_width=max(found.half_width, idle))
        if METRICS[metric].kind == "share":
            return self._share(target, tops, bottoms)
        found = self._amount(target, tops, bottoms)
        if metric not in _MEANS or found.remark or not self._may_wait:
            return found
        # Rare waits may leave no trace in the spread of the responses.
        waited = self._amount(target, self._total(("queue_area",), kind), bottoms)
        found = found._replace(half_width=max(found.half_width, waited.half_width))
        return self._allow_for_long_jobs(kind, found, waited.value)

    def _total(self, fields: tuple[str, ...], kind: int | None) -> Array:
        if fields[0] in ("elapsed", "empty"):
            return self._batches.clock(fields[0])
        return np.asarray(sum(self._batches.sums(field, kind) for field in fields))

    def _share(self, target: Target, tops: Array, bottoms: Array) -> Estimate:
        """An event that nearly always happens is the complement of a rare one, and as uncertain."""
        found = ratio(tops, bottoms)
        if found.remark or self._system.clockwork:
            return found
        value = min(found.value, 1.0)
        rare = tops if value < 0.5 else np.where(tops < bottoms * (1 - 1e-11), bottoms - tops, 0.0)
        if not rare.any():
            return Estimate(round(value), self._unseen_share(target), remark="unseen" if value < 0.5 else "always")
        least = rarity(rare) * min(value, 1 - value)
        least = max(least, self._unseen_share(target)) if least else 0.0
        return found._replace(value=value, half_width=min(max(found.half_width, least), max(value, 1 - value)))

    def _amount(self, target: Target, tops: Array, bottoms: Array) -> Estimate:
        found = ratio(tops, bottoms)
        if found.remark or self._system.clockwork:
            return found
        if tops.any():
            return found._replace(half_width=max(found.half_width, rarity(tops) * found.value))
        longest = max(source.work.mean * (1 + source.work.scv) for source in self._system.active)
        each = 1.0 if target.metric == "throughput" else longest
        customers = max(self._total(_ARRIVED, target.kind).sum(), _UNSEEN) * self._unseen_share(target)
        return Estimate(0.0, float(customers * each / bottoms.sum()), remark="unseen")

    def _unseen_share(self, target: Target) -> float:
        """The rule of three, on the number of independent chances that an event had.

        Events come in clusters. An episode of congestion lasts about 1 / (1 − ρ)² arrivals, and turns about
        1 / (1 − ρ) of them away.
        """
        spare = min(max(abs(1 - self.offered_load / self._system.servers), 1e-9), 1.0)
        episode = 2 / spare if target.metric == "p_loss" else max(2 / spare**2, math.sqrt(self.offered_load))
        cluster = min(self._system.burstiness * episode, self._memory)
        everyone, own = (max(float(self._total(_ARRIVED, kind).sum()), 1.0) for kind in (None, target.kind))
        return min(_UNSEEN * max(cluster / everyone, 1 / own), 1.0)

    @cached_property
    def offered_load(self) -> float:
        """As measured, so that it holds for a finite population too."""
        sources = enumerate(self._system.sources)
        work = sum(self._total(_ARRIVED, kind).sum() * source.work.mean for kind, source in sources)
        return float(work / (self._total(_TIME, None).sum() or math.inf))

    def _allow_for_long_jobs(self, own: int | None, found: Estimate, wait: float) -> Estimate:
        """Widens the interval of a mean by what jobs too rare to have been drawn yet would add.

        Where one long job is enough to overload the other servers, the mean wait grows with the second moment of
        the work. With a heavy tail much of that moment lies beyond any sample, and no batch shows that it is missing;
        but the true moment is known.
        """
        system, queue = self._system, self._system.queue
        checked = queue.abandons or queue.join_probability or system.population or math.isfinite(system.capacity)
        if checked or queue.discipline in ("PS", "SRPT"):
            return found
        if system.servers - self.offered_load > 1 and not system.routes_blindly:
            return found
        ahead = system.sources[: own + 1] if queue.preemptive and own is not None else system.sources
        due = sum(self._batches.sums("served", kind).sum() * each.work.moment(2) for kind, each in enumerate(ahead))
        drawn = sum(self._batches.sums("work_squared", kind).sum() for kind in range(len(ahead)))
        if not 0 < drawn < due * (1 - 1e-6):
            return found
        missing = wait * float(due / drawn - 1)
        half_width = max(found.half_width, 1.25 * missing + found.half_width / 2)
        return found._replace(half_width=half_width, remark="heavy_tail" if missing > found.half_width else None)
