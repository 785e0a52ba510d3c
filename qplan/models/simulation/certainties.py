"""Figures that follow from a system's structure. They are exact, and no run could tell them from rare events."""

import math
from functools import cached_property

import numpy as np

from qplan.models.distributions import Continuous, Discrete, Distribution, PhaseType
from qplan.models.model import EQUAL_WITHIN
from qplan.models.simulation.system import CannotSimulate, System, Target

_NUMBERS_TRIED = 1 << 16
_OF_WAITING = ("p_wait", "p_abandon", "mean_wait", "mean_in_queue", "wait_quantile", "p_wait_over")
_AMOUNTS = ("utilization", "throughput", "mean_in_system", "mean_in_queue")
"""The metrics of a class that are not per customer."""


def _support(times: Distribution) -> tuple[float, float]:
    if isinstance(times, Discrete):
        return float(times.values[0]), float(times.values[-1])
    if isinstance(times, Continuous) and not isinstance(times, PhaseType):
        least, greatest = times.quantile(np.array([0.0, 1.0]))
        return float(least), float(greatest)
    return 0.0, math.inf


class Certainties:
    def __init__(self, system: System) -> None:
        self._system = system
        queue, lines = system.queue, system.lines
        self._longest_work = max((_support(source.work)[1] for source in system.active), default=0.0)
        most = min(system.capacity * lines, system.population or math.inf, self._most_overlapping())
        chances = system.joining(np.arange(min(most, _NUMBERS_TRIED) if queue.join_probability else 0, dtype=float))
        ends = np.flatnonzero(~((chances > 0) & (chances <= 1 + EQUAL_WITHIN)))
        self.most_present = float(ends[0]) if len(ends) else most
        if len(ends) and (chance := chances[ends[0]]) != 0:
            what = "not a number" if np.isnan(chance) else f"{chance:.12g}"
            raise CannotSimulate(f"join_probability is {what} at n = {ends[0]}, but must be between 0 and 1")
        self._may_balk = bool((chances < 1).any()) or (queue.join_probability is not None and most > _NUMBERS_TRIED)

    def value(self, target: Target) -> float | None:
        metric, kind, argument = target
        system = self._system
        impossible = {
            "p_loss": not self._may_lose,
            "p_balk": not self._may_balk,
            "p_abandon": not system.queue.abandons,
            "utilization": math.isinf(system.servers),
            "p_n": argument > self.most_present or not argument.is_integer(),
            "p_at_least": argument > self.most_present or math.isinf(argument),
            "p_wait_over": argument >= self._longest_wait * (1 - EQUAL_WITHIN),
            "p_response_over": argument >= (self._longest_wait + self._longest_work) * (1 - EQUAL_WITHIN),
        }
        nobody = not self.most_present or (kind is not None and not system.sources[kind].rate)
        unrivalled = kind is not None and system.preempts and not any(each.rate for each in system.sources[: kind + 1])
        if impossible.get(metric) or (metric in _OF_WAITING and (unrivalled or not self._longest_wait)):
            return 0.0
        if metric in _AMOUNTS and nobody:
            return 0.0
        if metric == "p_at_least" and argument <= 0:
            return 1.0
        if metric == "service_level" and (system.queue.discipline == "PS" or argument >= self._longest_wait):
            return None if self._may_lose or self._may_balk or (system.queue.abandons and self._longest_wait) else 1.0
        return None

    def _most_overlapping(self) -> float:
        """With bounded work and spaced arrivals, as in D/D/c or U/U/c, the servers may suffice for all at once."""
        system = self._system
        if len(system.active) != 1 or system.population or system.routes_blindly or system.saturated is not None:
            return math.inf
        shortest_gap = _support(system.active[0].gaps)[0]
        if not shortest_gap or math.isinf(self._longest_work):
            return math.inf
        overlapping = max(math.ceil(self._longest_work / shortest_gap * (1 - EQUAL_WITHIN)), 1)
        return overlapping if overlapping <= system.servers else math.inf

    @cached_property
    def _may_lose(self) -> bool:
        system = self._system
        most_found = min(self.most_present, (system.population or math.inf) - 1, self._most_overlapping() - 1)
        if system.queue.routing == "random":
            least_when_full = system.capacity + (
                0 if system.routes_blindly else (system.capacity - 1) * (system.lines - 1)
            )
        else:
            least_when_full = system.capacity * system.lines
        return math.isfinite(system.capacity) and most_found >= least_when_full

    @cached_property
    def _longest_wait(self) -> float:
        system = self._system
        servers = 1 if system.routes_blindly else system.servers
        most = min(self.most_present, system.capacity) if system.routes_blindly else self.most_present
        if most <= servers:
            return 0.0
        if system.queue.discipline != "FIFO" or system.queue.routing or math.isinf(most):
            return math.inf
        return math.ceil((most - servers) / servers) * self._longest_work
