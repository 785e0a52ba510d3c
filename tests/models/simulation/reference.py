"""A slow and plain simulator, which looks at every customer at every event, to check the kernels against."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass
from functools import partial

import numpy as np

from qplan.models.simulation.kernels import world
from qplan.models.simulation.kernels.ledger import STEP
from qplan.models.simulation.streams import Streams

_TIE = 1e-9
_CLAIMS = {
    "FIFO": lambda customer: customer.order,
    "PS": lambda customer: customer.order,
    "LIFO": lambda customer: -customer.order,
    "SJF": lambda customer: (round(customer.left, 8), customer.order),
    "SRPT": lambda customer: (round(customer.left, 8), not customer.pace, customer.order),
    "PRI": lambda customer: (customer.kind, customer.order),
}


@dataclass(eq=False)
class Customer:
    kind: int
    left: float
    patience: float
    order: int = 0
    wait: float = 0.0
    pace: float = 0.0


def _endless(sample):
    return itertools.chain.from_iterable(sample(STEP).tolist() for _ in itertools.count())


class Reference:
    """Takes the same random numbers as the kernels, so that all its sums must be the same as theirs."""

    def __init__(self, system, seed):
        self.system, self.queue, streams = system, system.queue, Streams(system, seed)
        kinds = range(len(system.sources))
        self.gaps = [_endless(partial(streams.gaps, kind)) for kind in kinds]
        self.work = [_endless(partial(streams.work, kind)) for kind in kinds]
        self.patience = _endless(streams.patience) if self.queue.abandons else itertools.repeat(math.inf)
        self.chances = {row: _endless(partial(streams.chances, row)) for row in range(world.GAPS)}
        self.coming = [(due, kind) for kind in kinds for due in streams.first_arrivals(kind).tolist()]
        self.lines = [[] for _ in range(system.lines)]
        self.ranked = list(self.lines)
        self.servers = 1 if self.queue.routing else system.servers
        self.now, self.orders, self.sums = 0.0, itertools.count(), Counter()

    def run(self, arrivals):
        while arrivals:
            exits = [(self._time_left(customer), customer, line) for line in self.lines for customer in line]
            span, customer, line = min(exits, key=lambda each: each[0], default=(math.inf, None, None))
            due, kind = min(self.coming, key=lambda each: (round(each[0], 8), each[1]), default=(math.inf, 0))
            if self.now + span <= due + _TIE:
                self._pass(span)
                self._leave(customer, line)
            else:
                self._pass(due - self.now)
                self.coming.remove((due, kind))
                self._arrive(kind)
                arrivals -= 1
            self._jockey()
        return self.sums

    @staticmethod
    def _time_left(customer):
        return customer.left / customer.pace if customer.pace else customer.patience - customer.wait

    def _pass(self, span):
        span = span if span > _TIE else 0.0
        self.now += span
        self.sums["elapsed"] += span
        self.sums["empty"] += span * (not any(self.lines))
        for customer in itertools.chain(*self.lines):
            customer.left -= span * customer.pace
            customer.wait += span * (1 - customer.pace)
            self.sums["busy_area", customer.kind] += span * customer.pace
            self.sums["queue_area", customer.kind] += span * (1 - customer.pace)

    def _arrive(self, kind):
        if not self.queue.finite_population:
            self._call(kind)
        customer = Customer(kind, next(self.work[kind]), next(self.patience))
        joins = next(self.chances[world.BALKING]) < self.system.joining(np.array([sum(map(len, self.lines)) + 0.0]))[0]
        choices = self._lines_of(min) if self.queue.routing == "shortest" else self.lines
        line = choices[int(next(self.chances[world.ROUTING]) * len(choices))]
        fate = "lost" if len(line) >= self.system.capacity else "joined" if joins else "balked"
        self.sums[fate, kind] += 1
        if fate == "joined":
            self._join(customer, line)
        elif self.queue.finite_population:
            self._call(kind)

    def _call(self, kind):
        self.coming.append((self.now + next(self.gaps[kind]), kind))

    def _leave(self, customer, line):
        self.sums["served" if customer.pace else "abandoned", customer.kind] += 1
        self.sums["waited", customer.kind] += customer.wait > 0
        self.sums["waits"] += customer.wait**2
        self._remove(customer, line)
        if self.queue.finite_population:
            self._call(customer.kind)

    def _jockey(self):
        if self.queue.jockeying and len(self.ranked[-1]) - len(self.ranked[0]) >= 2:
            chance = next(self.chances[world.JOCKEYING])
            source, target = (lines[int(chance * len(lines))] for lines in (self._lines_of(max), self._lines_of(min)))
            movable = [customer for customer in source if not customer.pace or self.queue.discipline == "PS"]
            customer = max(movable, key=_CLAIMS[self.queue.discipline])
            self._remove(customer, source)
            self._join(customer, target)

    def _lines_of(self, extreme):
        return [line for line in self.ranked if len(line) == extreme(map(len, self.lines))]

    def _join(self, customer, line):
        self._swap_to_edge(line, max)
        customer.order, customer.pace = next(self.orders), 0.0
        line.append(customer)
        self._assign(line)

    def _remove(self, customer, line):
        self._swap_to_edge(line, min)
        line.remove(customer)
        self._assign(line)

    def _swap_to_edge(self, line, edge):
        """Any order of equal lines would do; this is the kernel's, so that one number picks the same line."""
        own = next(rank for rank, each in enumerate(self.ranked) if each is line)
        other = edge(rank for rank, each in enumerate(self.ranked) if len(each) == len(line))
        self.ranked[own], self.ranked[other] = self.ranked[other], line

    def _assign(self, line):
        claim = _CLAIMS[self.queue.discipline]
        in_order = sorted(line, key=lambda each: (not (self.system.preempts or each.pace), claim(each)))
        for place, customer in enumerate(in_order):
            shared = self.queue.discipline == "PS"
            customer.pace = min(self.servers / len(line), 1.0) if shared else float(place < self.servers)
