"""A Markovian queue by brute force in mpmath: every state in turn, and waits by uniformization.

It shares no formula with the solvers beyond the balance equations. The mean service time is 1.
"""

import itertools
import math
from functools import cached_property

import mpmath
from mpmath import mpf

precise = mpmath.workdps(40)
NEGLIGIBLE = mpf("1e-340")


class Oracle:
    @precise
    def __init__(self, servers, load, capacity=math.inf, population=None, patience=None, join=lambda n: 1, first=0):
        """`load` is the arrival rate or, with a population, that of one idle source. States start at `first`."""
        self.servers, self.leaving = servers, 1 / mpf(patience) if patience else mpf(0)
        weights, offered, joining = {first: mpf(1)}, {}, {}
        peak = mpf(1)
        for n in itertools.count(first):
            offered[n] = mpf(load) * (1 if population is None else population - n)
            joining[n] = offered[n] * mpf(join(n)) if n < capacity and offered[n] else mpf(0)
            peak = max(peak, weights[n])
            if not joining[n] or weights[n] < peak * NEGLIGIBLE:
                break
            weights[n + 1] = weights[n] * joining[n] / self._deaths(n + 1)
        assert not first or peak > 1e30, "states that matter were left out"
        total = mpmath.fsum(weights.values())
        self.law = {n: weight / total for n, weight in weights.items()}
        self.demand = mpmath.fdot(self.law.values(), offered.values())
        self.flow = mpmath.fdot(self.law.values(), joining.values())
        self.seen = {n: p * joining[n] / self.flow for n, p in self.law.items()}
        self.p_loss = self.law[n] * offered[n] / self.demand if n == capacity else 0
        declined = (p * (offered[k] - joining[k]) for k, p in self.law.items() if k < capacity)
        self.p_balk = mpmath.fsum(declined) / self.demand

    def _deaths(self, n):
        return min(n, self.servers) + max(n - self.servers, 0) * self.leaving

    @cached_property
    @precise
    def plain(self):
        busy = mpmath.fsum(p * min(n, self.servers) for n, p in self.law.items())
        queued = mpmath.fsum(p * max(n - self.servers, 0) for n, p in self.law.items())
        return {
            "utilization": busy / self.servers,
            "throughput": busy,
            "p_empty": self.p_n(0),
            "p_loss": self.p_loss,
            "p_balk": self.p_balk,
            "p_abandon": queued * self.leaving / self.demand,
            "p_wait": mpmath.fsum(p for n, p in self.seen.items() if n >= self.servers),
            "mean_in_system": busy + queued,
            "mean_in_queue": queued,
            "mean_wait": queued / self.flow,
            "mean_response": (busy + queued) / self.flow,
        }

    def p_n(self, count):
        return self.law.get(count, 0)

    @precise
    def p_at_least(self, count):
        return mpmath.fsum(p for n, p in self.law.items() if n >= count)

    @precise
    def in_system_quantile(self, level):
        total = 0
        for n, p in self.law.items():
            total += p
            if total >= level:
                return n
        raise ValueError(level)

    @precise
    def at(self, time):
        """Follows one customer up the line, step by step of a Poisson clock that outruns every rate."""
        line = [p for n, p in self.seen.items() if n >= self.servers and p]
        started = serving = mpmath.fsum(p for n, p in self.seen.items() if n < self.servers)
        moves = [self._deaths(self.servers + ahead) for ahead in range(len(line))]
        clock = max([mpf(1), *moves]) + self.leaving
        ups = [rate / clock for rate in moves]
        stays = [(clock - rate - self.leaving) / clock for rate in moves]
        waiting = present = reached = 0
        chance, step = mpmath.exp(-clock * time), 0
        while step <= clock * time or chance > max(reached * mpf("1e-25"), NEGLIGIBLE):
            queued = mpmath.fsum(line)
            waiting, present = waiting + chance * queued, present + chance * (queued + serving)
            reached += chance * started
            flows = [p * up for p, up in zip(line, ups, strict=True)] + [0]
            line = [p * stay + flow for p, stay, flow in zip(line, stays, flows[1:], strict=True)]
            started, serving = started + flows[0], serving * (1 - 1 / clock) + flows[0]
            step += 1
            chance *= clock * time / step
        return {"p_wait_over": waiting, "p_response_over": present, "service_level": reached * self.flow / self.demand}

    @precise
    def p_wait_over(self, time):
        """For lines too long to follow step by step: no more departures by then than there were customers ahead."""
        assert not self.leaving
        mean = mpf(self.servers) * time
        term, fewer, total = mpmath.exp(-mean), 0, 0
        for ahead in range(max(self.seen) - self.servers + 1):
            fewer += term
            total += fewer * self.seen.get(self.servers + ahead, 0)
            term *= mean / (ahead + 1)
        return total
