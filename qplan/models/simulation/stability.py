"""Which classes of a system have a steady state, and the system to simulate in order to learn their figures."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from qplan.models.distributions import Distribution, distribution
from qplan.models.model import EQUAL_WITHIN
from qplan.models.shape import EXPONENTIAL
from qplan.models.simulation.certainties import Certainties
from qplan.models.simulation.system import Source, System, Target

_LONG_QUEUE = 2.0**52
_GROWING = ("mean_in_system", "mean_in_queue", "mean_wait", "mean_response", "wait_quantile", "response_quantile")


def _exponential(mean: float) -> Distribution:
    return distribution(EXPONENTIAL, mean, 1.0)


@dataclass(frozen=True)
class Overload:
    """A queue that grows without limit. Classes above `first` still get all the service that they need."""

    system: System
    first: int
    joining: float
    """The chance of joining a very long queue."""
    spare: float
    """The share of the servers' time that the stable classes leave."""

    def value(self, target: Target) -> float:
        """A figure of an overloaded class."""
        metric, kind, _ = target
        assert kind is not None
        source = self.system.sources[kind]
        share = self.spare if kind == self.first else 0.0
        if metric in ("utilization", "throughput"):
            return share * self.system.servers / source.work.mean if metric == "throughput" and share else share
        if metric in _GROWING:
            return 0.0 if metric in _GROWING[:2] and not source.rate else math.inf
        if metric == "p_balk":
            return 1 - self.joining
        return 1.0 if metric in ("p_wait", "p_wait_over", "p_response_over") else 0.0

    def stable_part(self) -> System | None:
        """What the stable classes see of the rest: nothing if they preempt it, else a backlog that never ends.

        None where they choose among lines by length, which hangs on how the backlogs differ.
        """
        system, queue = self.system, self.system.queue
        if system.lines > 1 and not system.routes_blindly:
            return None
        saturated = None if queue.preemptive else self.first
        sources = [
            source if kind < self.first else replace(source, gaps=_exponential(0.0 if kind == saturated else math.inf))
            for kind, source in enumerate(system.sources)
        ]
        joining = partial(np.full_like, fill_value=self.joining)
        return replace(system, sources=tuple(sources), saturated=saturated, joining=joining)


def overload(system: System) -> Overload | None:
    """Abandonment or any bound on the number present keeps a queue stable; otherwise the load decides."""
    if system.queue.abandons or math.isfinite(Certainties(system).most_present):
        return None
    joining = float(np.clip(system.joining(np.array([_LONG_QUEUE]))[0], 0, 1))
    spare = 1.0
    for kind, source in enumerate(system.sources):
        load = joining * source.rate * source.work.mean / system.servers
        if load >= spare - EQUAL_WITHIN and not (system.clockwork and load <= spare + EQUAL_WITHIN):
            return Overload(system, kind, joining, max(spare, 0.0))
        spare -= load
    return None


def with_trickle(system: System, kind: int, share: float) -> System:
    """Gives arrivals to a class that has none: so few that they change the others' waits by about `share`."""
    others = [source for source in system.active if math.isfinite(source.rate)]
    work = system.sources[kind].work
    rates = [sum(source.rate for source in others)]
    if work.mean:
        spare = abs(1 - sum(source.rate * source.work.mean for source in others) / system.servers)
        rates.append(min(max(spare, 0.02), 1.0) * min(system.servers, 1e3) / work.mean)
        rates.append(sum(source.rate * source.work.moment(2) for source in others) / work.moment(2))
    rate = share * min([rate for rate in rates if rate] or [1.0])
    sources = list(system.sources)
    sources[kind] = Source(_exponential(1 / rate), work)
    return replace(system, sources=tuple(sources))
