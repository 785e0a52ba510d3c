"""Markov chains written out state by state, to check the solvers against."""

import numpy as np
from scipy import linalg


def explore(starts, moves):
    """The states that can be reached, and the generator. A move to None leaves the chain."""
    states = list(starts)
    index = {state: number for number, state in enumerate(states)}
    entries = []
    for state in states:
        for target, rate in moves(state):
            if rate > 0:
                if target is not None and target not in index:
                    index[target] = len(states)
                    states.append(target)
                entries.append((index[state], index.get(target), rate))
    generator = np.zeros((len(states), len(states)))
    for source, target, rate in entries:
        generator[source, source] -= rate
        if target is not None:
            generator[source, target] += rate
    return states, generator


def long_run(start, moves):
    states, generator = explore([start], moves)
    generator[:, 0] = 1
    return dict(zip(states, np.linalg.solve(generator.T, np.eye(len(states))[0]), strict=True))


def survival(weights, moves, t):
    """The chance of being still in the chain at t, from states with these weights."""
    states, generator = explore(weights, moves)
    return np.array([weights.get(state, 0) for state in states]) @ linalg.expm(generator * t).sum(axis=1)


class PhaseTypeQueue:
    """A state is the arrival phase, the phase of each server (-1 if idle), and the number waiting."""

    def __init__(self, arrivals, service, load, servers, capacity):
        self.arrivals, self.service, self.load, self.room = arrivals, service, load, capacity - servers
        self.chances = long_run((0, (-1,) * servers, 0), self._moves)
        self.seen = {state: chance * arrivals.exits[state[0]] for state, chance in self.chances.items()}
        self.p_loss = sum(chance for (_, at, line), chance in self.seen.items() if min(at) >= 0 and line == self.room)

    def _starts(self, at, server):
        return [((*at[:server], phase, *at[server + 1 :]), chance) for phase, chance in enumerate(self.service.initial)]

    def _serving(self, at, line):
        for server, phase in enumerate(at):
            if phase >= 0:
                for other, rate in enumerate(self.service.generator[phase]):
                    yield (*at[:server], other, *at[server + 1 :]), line, rate
                after = self._starts(at, server) if line else [((*at[:server], -1, *at[server + 1 :]), 1)]
                for then, chance in after:
                    yield then, max(line - 1, 0), chance * self.service.exits[phase]

    def _moves(self, state):
        phase, at, line = state
        for then, left, rate in self._serving(at, line):
            yield (phase, then, left), rate
        for other, rate in enumerate(self.arrivals.generator[phase]):
            yield (other, at, line), self.load * rate
        for other, share in enumerate(self.arrivals.initial * self.load * self.arrivals.exits[phase]):
            if -1 in at:
                yield from (((other, then, 0), share * chance) for then, chance in self._starts(at, at.index(-1)))
            else:
                yield (other, at, min(line + 1, self.room)), share

    def p_n(self, n):
        return sum(p for (_, at, line), p in self.chances.items() if line + sum(phase >= 0 for phase in at) == n)

    def wait_over(self, t):
        found = {}
        for (_, at, line), chance in self.seen.items():
            if min(at) >= 0 and line < self.room:
                found[at, line + 1] = found.get((at, line + 1), 0) + chance / (1 - self.p_loss)

        def moves(state):
            return (((then, left) if left else None, rate) for then, left, rate in self._serving(*state))

        return survival(found, moves, t)
