"""The levels of PH/PH/c, one for each number present, reduced from the bottom up."""

import threading
from collections import OrderedDict
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from qplan.models.arrays import Array, Mask
from qplan.models.distributions import PhaseType
from qplan.models.general.answer import Run
from qplan.models.general.departures import Departures
from qplan.models.general.sojourn import sojourn_times
from qplan.models.general.stretch import Stretch

MOST_STATES_IN_LEVEL = 1_200
MOST_LEVELS = 50_000
MOST_ENTRIES = 40_000_000
_KEPT_ENTRIES = 10_000_000
_LEVEL_OVERHEAD = 60
_STEADY_WITHIN = 1e-13
_CHECK_EVERY = 8


@np.errstate(all="ignore")
def fits(arrival_phases: Array, service_phases: Array, servers: Array, capacity: Array, most_states: int) -> Mask:
    """Limits the states of the widest level, the levels, and about how many numbers they hold together."""
    width = arrival_phases * np.round(special.binom(servers + service_phases - 1, service_phases - 1))
    levels = np.where(np.isinf(capacity), servers, capacity)
    entries = width**2 * (servers / (2 * service_phases - 1) + levels - servers)
    return np.asarray((width <= most_states) & (entries <= MOST_ENTRIES) & (levels <= MOST_LEVELS))


def _kron(first: Array, second: Array) -> Array:
    return (first[:, None, :, None] * second[:, None, :]).reshape(len(first) * len(second), -1)


@dataclass(frozen=True, eq=False)
class _Busy:
    """The states of some busy servers, as the number in each phase, and their links to those of one server fewer."""

    counts: Array
    moves: Array
    start: Array
    finish: Array

    def one_more(self, service: PhaseType) -> "_Busy":
        fewer, phases = self.counts.shape
        candidates = (self.counts[:, None] + np.eye(phases)).reshape(-1, phases)
        order = np.lexsort(candidates.T)
        fresh = np.append(True, np.diff(candidates[order], axis=0).any(axis=1))
        counts, joined = candidates[order[fresh]], (np.cumsum(fresh) - 1)[np.argsort(order)].reshape(fewer, phases)

        rows, size = np.arange(fewer)[:, None], len(counts)
        start, finish, moves = np.zeros((fewer, size)), np.zeros((size, fewer)), np.zeros((size, size))
        start[rows, joined] = service.initial
        finish[joined, rows] = (self.counts + 1) * service.exits
        source, target = np.nonzero(service.generator > 0)
        moves[joined[:, source], joined[:, target]] = (self.counts[:, source] + 1) * service.generator[source, target]
        return _Busy(counts, moves, start, finish)


@dataclass(frozen=True, eq=False)
class Level:
    """A level's weights x, times `scale`, are its probabilities; x · `below` is the mass of it and all under it."""

    scale: float
    below: Array
    step_down: Array
    """x @ step_down is the x of the level under this one."""
    returns: Array
    """The rate from each state down, and back up into each state of this level."""


class Ladder:
    """A state is the arrival phase, and how many servers are in each service phase.

    A level is reduced by folding into it all the trips to lower ones. That does not depend on the room above, so
    one ladder serves every capacity and only ever grows. Some way above c the trips stop changing, and from there
    any level is reached by powers of one matrix.
    """

    def __init__(self, arrivals: PhaseType, service: PhaseType, load: float, servers: int) -> None:
        self.arrivals, self.servers = arrivals, servers
        self.arrival_rates = load * arrivals.exits
        self._gap, self._restart = (
            load * np.maximum(arrivals.generator, 0),
            np.outer(self.arrival_rates, arrivals.initial),
        )
        same = np.eye(arrivals.phases)
        self.levels = [Level(1.0, np.ones(len(same)), np.empty((len(same), 0)), np.zeros_like(same))]
        self.entries = 0
        self._steady: Stretch | None = None

        busy = _Busy(np.zeros((1, service.phases)), np.zeros((1, 1)), np.empty(0), np.empty(0))
        self._widen(busy.moves)
        for _ in range(servers):
            busy = busy.one_more(service)
            self._climb(_kron(self._restart, busy.start), _kron(same, busy.finish))
            self._widen(busy.moves)
        leaving = busy.finish @ busy.start
        self.departures = Departures(busy.moves - np.diag((busy.moves + leaving).sum(axis=1)), leaving, service)
        self.up, self.down = _kron(self._restart, np.eye(len(leaving))), _kron(same, leaving)

    def _widen(self, moves: Array) -> None:
        self.local = _kron(self._gap, np.eye(len(moves))) + _kron(np.eye(len(self._gap)), moves)
        self._exits = np.repeat(self.arrival_rates, len(moves))

    def _climb(self, up: Array, down: Array) -> Array:
        top = self.levels[-1]
        step = down @ sojourn_times(self.local + top.returns, self._exits)
        below = top.scale + step @ top.below
        growth = float(below.max())
        self.levels.append(Level(top.scale / growth, below / growth, step / growth, step @ up))
        self.entries += 2 * step.size + _LEVEL_OVERHEAD
        return step

    def level(self, number: int) -> Level:
        while len(self.levels) <= number and not self._steady:
            step = self._climb(self.up, self.down)
            if (len(self.levels) - self.servers) % _CHECK_EVERY == 0:
                before, now = (level.returns for level in self.levels[-2:])
                if np.all(np.abs(now - before) <= _STEADY_WITHIN * now):
                    self._steady = Stretch(step)
        last = self.levels[min(number, len(self.levels) - 1)]
        if number < len(self.levels):
            return last
        assert self._steady
        scale, below = self._steady.climb(last.scale, last.below, number - len(self.levels) + 1)
        return replace(last, scale=scale, below=below)

    def descend(self, number: int, weights: Array) -> tuple[list[Array], Array]:
        """The probabilities of the levels below c, and of those from c up to this one, given its weights.

        Each is by arrival phase, then joint phase.
        """
        self.level(number)
        upper = np.empty((0, len(weights)))
        if self._steady and number >= len(self.levels):
            last, rows = self.levels[-1], self._steady.descend(weights, number - len(self.levels) + 1)
            upper, weights = rows[-2::-1] * last.scale, rows[-1]
            total = upper.sum() + weights @ last.below
            upper, weights = upper / total, weights / total
        levels = []
        for level in self.levels[number::-1]:
            levels.append(weights * level.scale)
            weights = weights @ level.step_down
        levels.reverse()
        free = [level.reshape(self.arrivals.phases, -1) for level in levels[: self.servers]]
        full = np.vstack([*levels[self.servers :], upper])
        return free, full.reshape(len(full), self.arrivals.phases, -1)


class _Recent(threading.local):
    def __init__(self) -> None:
        self.ladders: OrderedDict[tuple[object, ...], Ladder] = OrderedDict()


_RECENT = _Recent()


def ladder(run: Run) -> Ladder:
    """Sizing a buffer asks for one ladder many times, so recent ones are kept, up to about 80 MB."""
    ladders, key = _RECENT.ladders, (run.arrivals, run.service, run.load, run.servers)
    if key not in ladders:
        kept = sum(each.entries for each in ladders.values())
        while kept > _KEPT_ENTRIES or len(ladders) > 256:
            kept -= ladders.popitem(last=False)[1].entries
        arrivals, service = run.arrivals.phase_type(), run.service.phase_type()
        assert arrivals and service
        ladders[key] = Ladder(arrivals, service, run.load, int(run.servers))
    ladders.move_to_end(key)
    return ladders[key]
