"""Waits in a first-come, first-served line whose busy servers move through exponential phases."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qplan.models.arrays import Array
from qplan.models.distributions import PhaseType
from qplan.models.distributions.matrix_exponential import NEGLIGIBLE, MatrixExponential
from qplan.models.general.answer import OutOfReach
from qplan.models.markovian.poisson import log_term

_MOST_WORK = 2e10
_STEP_OVERHEAD = 10_000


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
        self._tick_cost = found.size * (found.shape[1] / 8 + 2) + _STEP_OVERHEAD

    def _tick(self) -> None:
        self._waiting.append(float(self._queued.sum()))
        self._present.append(self._waiting[-1] + float(self._served.sum()))
        moved = self._queued @ self._leaving
        self._served = self._served @ self._progress + moved[:1].sum() * self._service.initial
        self._queued = self._queued @ self._silent
        self._queued[:-1] += moved[1:]
        if len(self._queued) and self._queued[-1].max() < NEGLIGIBLE:
            self._queued = self._queued[:-1]

    @np.errstate(all="ignore")
    def _at(self, chances: list[float], t: float) -> float:
        mean = self._rate * t
        needed = int(mean + 9 * math.sqrt(mean)) + 30
        while len(chances) < needed and not (chances and chances[-1] < NEGLIGIBLE):
            if len(chances) * self._tick_cost > _MOST_WORK:
                raise OutOfReach("the tail of the wait takes too many steps in so long a line")
            self._tick()
        kept = np.array(chances[:needed])
        kept = kept[kept >= NEGLIGIBLE]
        return float(np.exp(log_term(np.arange(len(kept), dtype=float), np.full(len(kept), mean))) @ kept)

    def wait_over(self, t: Array) -> Array:
        return np.array([self._at(self._waiting, float(time)) for time in t])

    def response_over(self, t: float) -> float:
        return self._at(self._present, t)
