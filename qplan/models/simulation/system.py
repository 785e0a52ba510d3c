"""One run of a queue, as the simulator sees it: plain numbers and distributions."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qplan.models.arrays import Array, Inputs
from qplan.models.distributions import Discrete, Distribution, distribution
from qplan.models.processes.runs import curve
from qplan.models.queue import Queue
from qplan.models.shape import Shape

_WIDEST_SCALE = 1e100
_MOST_SCV = 1e8


class CannotSimulate(Exception):
    """The message becomes the note of a run in error."""


def _times(shape: Shape, mean: float, scv: float) -> Distribution:
    if 0 < mean < 1 / _WIDEST_SCALE or _WIDEST_SCALE < mean < math.inf:
        raise CannotSimulate(f"a mean time of {mean:g} is too extreme to simulate; choose another time_unit")
    if scv > _MOST_SCV:
        raise CannotSimulate(f"a cv above {math.sqrt(_MOST_SCV):,.0f} comes from times too rare to simulate")
    return distribution(shape, mean, scv)


class Target(NamedTuple):
    """A figure of one run. `kind` is the number of a class, or None for the whole system."""

    metric: str
    kind: int | None = None
    argument: float = 0.0


@dataclass(frozen=True)
class Source:
    """A class of customers, or all of them. With a finite population, `gaps` are think times."""

    gaps: Distribution
    work: Distribution

    @property
    def rate(self) -> float:
        return 1 / self.gaps.mean if self.gaps.mean else math.inf


@dataclass(frozen=True)
class System:
    queue: Queue
    sources: tuple[Source, ...]
    servers: float
    capacity: float
    """Of one line."""
    population: int | None
    patience: float
    joining: Callable[[Array], Array]
    """The chance of joining, for each number present."""
    saturated: int | None = None
    """A class that always has a customer ready for every server: its gaps are 0."""

    @classmethod
    def of(cls, queue: Queue, inputs: Inputs, run: int) -> "System":
        def number(name: str) -> float:
            return float(inputs[name][run])

        sources = []
        for source in queue.classes or (queue,):
            part = f"{source.name}." if queue.classes else ""
            rate = number("think_rate" if queue.finite_population else f"{part}arrival_rate")
            gaps = _times(source.arrivals, 1 / rate if rate else math.inf, number(f"{part}arrival_scv"))
            work = _times(source.service, number(f"{part}service_time"), number(f"{part}service_scv"))
            sources.append(Source(gaps, work))
        joining = curve(queue.join_probability, inputs, run) if queue.join_probability else np.ones_like
        return cls(
            queue,
            tuple(sources),
            number("servers"),
            number("capacity"),
            int(number("population")) if queue.finite_population else None,
            number("patience") if queue.abandons else math.inf,
            joining,
        )

    @property
    def lines(self) -> int:
        return int(self.servers) if self.queue.routing else 1

    @property
    def routes_blindly(self) -> bool:
        """An arrival may pick a long line while another is empty, and stays in it."""
        return self.queue.routing == "random" and not self.queue.jockeying

    @property
    def preempts(self) -> bool:
        return self.queue.preemptive or self.queue.discipline == "SRPT"

    @cached_property
    def active(self) -> tuple[Source, ...]:
        """The sources from which anyone arrives."""
        return tuple(source for source in self.sources if source.rate)

    @cached_property
    def typical_work(self) -> float:
        """The geometric mean over the classes, as a scale for times."""
        means = [source.work.mean for source in self.active if source.work.mean] or [self.active[0].gaps.mean]
        return math.exp(sum(map(math.log, means)) / len(means))

    @cached_property
    def burstiness(self) -> float:
        """How much more than in a Markovian queue congestion clusters; at least 1."""
        gaps = max((source.gaps.scv for source in self.active), default=0)
        return max((gaps + max(source.work.scv for source in self.active)) / 2, 1.0)

    @cached_property
    def tie_tolerance(self) -> float:
        """Events this close are simultaneous. It is 0 unless times that take fixed values can make them so."""
        fixed_gaps = sum(isinstance(source.gaps, Discrete) for source in self.active)
        fixed_work = any(isinstance(source.work, Discrete) for source in self.active)
        return 1e-10 * self.typical_work if fixed_gaps + fixed_work >= 2 else 0.0

    @property
    def clock_horizon(self) -> float:
        """When to set the clock back: before its rounding, summed over the gaps in one service, nears the tolerance."""
        rate = sum(source.rate for source in self.active) * (self.population or 1)
        return min(max(1024 / rate, 4 * self.typical_work), 1024 * self.typical_work)

    @cached_property
    def clockwork(self) -> bool:
        """Nothing is left to chance that could change a figure."""
        queue = self.queue
        times = [times for source in self.active for times in (source.gaps, source.work)]
        chance = queue.abandons or queue.join_probability or queue.discipline == "SIRO" or self.lines > 1
        return not chance and all(isinstance(each, Discrete) and len(each.values) == 1 for each in times)
