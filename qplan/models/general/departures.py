"""Waits in a first-come, first-served line whose busy servers move through exponential phases."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from qplan.models.arrays import Array
from qplan.models.distributions import PhaseType
from qplan.models.distributions.matrix_exponential import NEGLIGIBLE, MatrixExponential
from qplan.models.general.answer import Answer, OutOfReach
from qplan.models.markovian.poisson import log_term

_MOST_WORK = 2e10
_STEP_OVERHEAD = 10_000
_CANCELS_ABOVE = 0.99


@dataclass(frozen=True, eq=False)
class Departures:
    """Rates between the joint phases of c busy servers: without a departure (with its diagonal), and with one."""

    silent: Array
    leaving: Array
    service: PhaseType


class GeometricWait:
    """An arrival finds all busy and n waiting, in each joint phase, with chance y Rⁿ.

    Then P(W > t) = y (I − R)⁻¹ exp((C + R D) t) 1, where C and D are the silent and the leaving rates (Sengupta).
    """

    def __init__(self, departures: Departures, found_in_all: Array, ratio: Array) -> None:
        self._service, self._start = departures.service, found_in_all
        self._matrix = departures.silent + ratio @ departures.leaving

    @cached_property
    def _wait(self) -> MatrixExponential:
        return MatrixExponential(self._start, self._matrix)

    @cached_property
    def _response(self) -> MatrixExponential:
        # Taking the service first and the wait after it keeps every rate positive.
        service = self._service
        below = np.zeros((len(self._start), service.phases))
        matrix = np.block([[service.generator, np.outer(service.exits, self._start)], [below, self._matrix]])
        return MatrixExponential(np.append(service.initial, below[:, 0]), matrix)

    def wait_over(self, t: Array) -> Array:
        return np.asarray(self._wait(t).sum(axis=1))

    def wait_within(self, t: float) -> float:
        return 1 - float(self._wait(np.array([t])).sum())

    def response_over(self, t: float) -> float:
        return float(self._response(np.array([t])).sum())


class CountedWait:
    """Row n of `found` has the chances of finding all busy and n waiting; that wait lasts n + 1 departures.

    The customer is followed tick by tick of a Poisson clock as fast as the fastest rate, so a tail is a sum of
    positive terms. The ticks are kept, and extended when a later time is asked for.
    """

    def __init__(self, departures: Departures, found: Array, at_once: float) -> None:
        self._service = service = departures.service
        self._rate = float(-departures.silent.diagonal().min())
        self._silent = np.eye(len(departures.silent)) + departures.silent / self._rate
        self._leaving = departures.leaving / self._rate
        self._progress = np.eye(service.phases) + service.generator / self._rate
        self._queued, self._served = found, at_once * service.initial
        self._waiting: list[float] = []
        self._present: list[float] = []
        self._started = [at_once]
        self._tick_cost = found.size * (found.shape[1] / 8 + 2) + _STEP_OVERHEAD

    def _tick(self) -> None:
        self._waiting.append(float(self._queued.sum()))
        self._present.append(self._waiting[-1] + float(self._served.sum()))
        moved = self._queued @ self._leaving
        self._started.append(self._started[-1] + float(moved[:1].sum()))
        self._served = self._served @ self._progress + moved[:1].sum() * self._service.initial
        self._queued = self._queued @ self._silent
        self._queued[:-1] += moved[1:]
        if len(self._queued) and self._queued[-1].max() < NEGLIGIBLE:
            self._queued = self._queued[:-1]

    def _tick_until(self, needed: int, falling: list[float]) -> None:
        while len(falling) < needed and not (falling and falling[-1] < NEGLIGIBLE):
            if len(falling) * self._tick_cost > _MOST_WORK:
                raise OutOfReach("the tail of the wait takes too many steps in so long a line")
            self._tick()

    @np.errstate(all="ignore")
    def _mean(self, chances: list[float], t: float) -> float:
        """Over the number of ticks up to t."""
        ticks = np.arange(len(chances), dtype=float)
        return float(np.exp(log_term(ticks, np.full(len(ticks), self._rate * t))) @ chances)

    def _enough(self, t: float) -> int:
        mean = self._rate * t
        return int(mean + 9 * math.sqrt(mean)) + 30

    def _tail(self, chances: list[float], t: float) -> float:
        self._tick_until(needed := self._enough(t), chances)
        return self._mean([chance for chance in chances[:needed] if chance >= NEGLIGIBLE], t)

    def wait_over(self, t: Array) -> Array:
        return np.array([self._tail(self._waiting, float(time)) for time in t])

    def wait_within(self, t: float) -> float:
        if (over := self._tail(self._waiting, t)) < _CANCELS_ABOVE:
            return 1 - over
        # The chances rise, so ticks beyond the usual reach may still matter.
        needed = self._enough(t)
        while True:
            self._tick_until(needed, self._waiting)
            started = self._started[:needed]
            later = float(special.gammainc(len(started), self._rate * t))
            within = self._mean(started, t) + later * started[-1]
            if len(started) < needed or later <= 1e-12 * within:
                return within
            needed *= 2

    def response_over(self, t: float) -> float:
        return self._tail(self._present, t)


class PhaseWaits(Answer):
    """An answer whose waits are one of the above."""

    @property
    @abstractmethod
    def _wait(self) -> GeometricWait | CountedWait: ...

    def wait_over(self, t: Array) -> Array:
        return self._wait.wait_over(t)

    def wait_within(self, t: float) -> float:
        return self._wait.wait_within(t)

    def response_over(self, t: float) -> float:
        return self._wait.response_over(t)
