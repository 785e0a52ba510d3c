"""A distribution's whole course through time, laid out in legs as far as it has been asked for.

Where each leg ends depends on the process alone, never on the moments asked for. So a sweep over time is one pass,
a search can come back to any leg, and a figure is the same whatever was computed before it.
"""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from threading import Lock

import numpy as np

from qplan.models.arrays import Array
from qplan.models.processes.counts import Counts
from qplan.models.processes.legs import Mover, Window, free_walk, poisson_terms, rational_steps, trimmed, uniformized
from qplan.models.processes.runs import NoAnswerError

_STEP_ERROR = 1e-10
_MOST_EVENTS = 1e14
_EARLY_WORK = 1e8
_MOST_STATES = 2**21
_KEPT_BYTES = 200_000_000
_TOO_FAR = "this moment is too far out: the distribution has neither settled nor can it be followed that long"


class Process(ABC):
    """Rates that hold for one phase of time."""

    discrete = False
    most_work = 2e10
    """To spend on one phase before giving up, in the units of a window's costs."""

    @abstractmethod
    def window(self, counts: Counts, jumps: int) -> Window:
        """The states that a distribution could reach in so many jumps, less any that it all but never will."""

    @abstractmethod
    def steady(self, first: int, end: int) -> Array | None:
        """A stationary distribution over a range of states, if one is known."""

    def flat_rates(self, counts: Counts, duration: float) -> tuple[float, float] | None:
        """The birth and death rate, if they are the same wherever the distribution may go in that time."""
        return None


@dataclass(frozen=True, eq=False)
class _Point:
    time: float
    counts: Counts
    phase: int = 0
    work: float = 0.0
    """Spent on this phase so far."""
    stride: float = 0.0
    """The length to try for a rational step; 0 while uniformization is in use."""


@dataclass(frozen=True, eq=False)
class _Leg:
    duration: float
    mover: Callable[[], Mover]
    """Built on demand, as a mover holds far more memory than is worth keeping."""
    work: float = 0.0
    stride: float = 0.0
    end: Counts | None = None


class Trajectory:
    """Starts by uniformization, which is the most accurate, and turns to long steps once that has grown costly."""

    def __init__(self, start: Counts, phases: Sequence[tuple[float, Process]]) -> None:
        """Each phase comes with the time at which it ends; the last one never does."""
        self._phases = phases
        self._points = [_Point(0.0, start)]
        self._legs: list[_Leg] = []
        self._failure = ""
        self._lock = Lock()
        self.size = 50_000
        """Roughly, in bytes."""

    def at(self, times: Iterable[float]) -> Iterator[Counts | NoAnswerError]:
        """Quickest for rising times."""
        movers: dict[int, Mover] = {}
        for time in times:
            try:
                with self._lock:
                    number = self._leg_at(time, movers)
                point = self._points[number]
                yield point.counts if time == point.time else self._mover(number, movers)(time - point.time)
            except NoAnswerError as error:
                yield error

    def _mover(self, number: int, movers: dict[int, Mover]) -> Mover:
        if number not in movers:
            movers.clear()
            movers[number] = self._legs[number].mover()
        return movers[number]

    def _leg_at(self, time: float, movers: dict[int, Mover]) -> int:
        while (point := self._points[-1]).time < time:
            number, (until, process) = len(self._points) - 1, self._phases[point.phase]
            if len(self._legs) == number:
                self._add_leg(process, point, until - point.time)
            leg = self._legs[number]
            if time < min(point.time + leg.duration, until):
                return number
            counts = leg.end or self._mover(number, movers)(leg.duration)
            self.size += counts.probabilities.nbytes + 1000
            if leg.duration >= until - point.time:
                self._points.append(_Point(until, counts, point.phase + 1))
            else:
                work = point.work + leg.work
                self._points.append(_Point(point.time + leg.duration, counts, point.phase, work, leg.stride))
        return bisect_right(self._points, time, key=lambda point: point.time) - 1

    def _add_leg(self, process: Process, point: _Point, longest: float) -> None:
        if not self._failure:
            try:
                self._legs.append(self._plan(process, point, longest))
                return
            except NoAnswerError as error:
                self._failure = str(error)
        raise NoAnswerError(self._failure)

    def _plan(self, process: Process, point: _Point, longest: float) -> _Leg:
        counts = point.counts
        if point.work and _has_settled(process, counts, 1e-11 if point.stride else 1e-30):
            return _Leg(longest, lambda: lambda elapsed: counts)
        if point.work > process.most_work or len(counts.probabilities) > _MOST_STATES:
            raise NoAnswerError(_TOO_FAR)
        if point.stride:
            return _free_leg(process, point, longest) or _rational_leg(process, point, longest)
        jumps = 256 if len(counts.probabilities) < 30_000 else 64
        reach = jumps if process.discrete else poisson_terms(jumps)
        window = process.window(counts, reach)
        rate = float(window.outflows.max())
        if rate == 0:
            return _Leg(longest, lambda: lambda elapsed: counts)
        duration = min(jumps / rate, longest)
        work = 3e5 + window.jump_cost * (jumps if process.discrete else poisson_terms(rate * duration))
        costly = not process.discrete and point.work + work > _EARLY_WORK + 20 * window.rational_cost
        return _Leg(
            duration,
            lambda: uniformized(process.window(counts, reach), counts, reach, discrete=process.discrete),
            work,
            duration if costly else 0.0,
        )


def _has_settled(process: Process, counts: Counts, within: float) -> bool:
    """The distance from a stationary distribution never grows, so once it is negligible it stays so."""
    steady = process.steady(counts.first, counts.end)
    return steady is not None and np.maximum(np.abs(counts.probabilities - steady) - 1e-10 * steady, 0).sum() <= within


def _free_leg(process: Process, point: _Point, longest: float) -> _Leg | None:
    counts, found = point.counts, None
    duration = min(2 * point.stride, longest)
    while rates := process.flat_rates(counts, duration):
        found = _Leg(duration, partial(free_walk, counts, *rates), 3e5 + 500 * len(counts.probabilities), point.stride)
        if duration == longest or sum(rates) * duration > (_MOST_STATES / 15) ** 2:
            break
        duration = min(2 * duration, longest)
    return found


def _rational_leg(process: Process, point: _Point, longest: float) -> _Leg:
    """Takes the step whole and in halves. Their difference is the error of the former, and the latter is kept."""
    counts = point.counts
    reach = 64 + len(counts.probabilities) // 3
    window = process.window(counts, reach)
    start, duration, work = window.embed(counts), min(point.stride, longest), 3e5
    while point.work + work < process.most_work and duration * window.outflows.max() < _MOST_EVENTS:
        work += 3 * window.rational_cost
        end = rational_steps(window, start, duration, 2)
        error = float(np.abs(end - rational_steps(window, start, duration, 1)).sum())
        leaked = duration * float((window.leaks * np.abs(end)).sum())
        if error <= _STEP_ERROR and leaked <= _STEP_ERROR / 1000:
            stride = duration * min(3.0, 0.9 * (_STEP_ERROR / max(error, 1e-30)) ** (1 / 14))
            mover = partial(_rational_mover, process, counts, reach)
            return _Leg(duration, mover, work, stride, trimmed(window.first, end, 1e-22))
        duration /= 2
    raise NoAnswerError(_TOO_FAR)


def _rational_mover(process: Process, counts: Counts, reach: int) -> Mover:
    window = process.window(counts, reach)
    return lambda elapsed: trimmed(window.first, rational_steps(window, window.embed(counts), elapsed, 2), 1e-22)


_kept: OrderedDict[Hashable, Trajectory] = OrderedDict()
_keeping = Lock()


def remembered(key: Hashable, build: Callable[[], Trajectory]) -> Trajectory:
    """The trajectory built for this key before, if there was room to keep it: sizing asks for it again and again."""
    with _keeping:
        trajectory = _kept.pop(key, None) or build()
        size = sum(each.size for each in _kept.values())
        while _kept and (size > _KEPT_BYTES or len(_kept) > 1000):
            size -= _kept.popitem(last=False)[1].size
        _kept[key] = trajectory
    return trajectory
