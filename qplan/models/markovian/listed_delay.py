"""The wait of one who has to queue, from a list of the chances of finding each number ahead."""

from functools import cached_property

import numpy as np
from scipy import special

from qplan.models.arrays import Array, Rows
from qplan.models.markovian.poisson import Tails, log_negative_binomial, log_term, mean_excess
from qplan.models.markovian.weights import running_sum, sums_from

_DEEP_TAIL = 1e-100


class ListedDelay:
    """With j ahead, a server comes free after stages of rates c + iθ, for i from 0 to j, in any order.

    Taken upwards, the number of stages done by time t is Poisson without abandonment and negative binomial with it.
    Every figure is a sum, over that number, of its chance times a positive coefficient that does not depend on t.
    So a quantile's search costs one exponential per state and step. What lies off either end of the list is an
    incomplete gamma or beta function.
    """

    def __init__(self, ahead: Array, first: Array, servers: Array, leaving: Array | None, beyond: float = 0.0) -> None:
        """`ahead` is a table that starts at j = `first`. `beyond` is the chance of a place too far back to list."""
        self._ahead, self._first, self._servers, self._beyond = ahead, first, servers, beyond
        self._leaving = np.zeros(len(first)) if leaving is None else leaving
        self._abandons = leaving is not None
        width = ahead.shape[1]
        self._places, self._end = np.arange(width + 1.0), first + width
        stages = first[:, None] + self._places
        self._rates = servers[:, None] + stages * self._leaving[:, None]
        ratios = self._rates / (stages + 1)
        self._scale = ratios[:, width // 2]
        self._log_shape = running_sum(np.log(ratios / self._scale[:, None]))
        self._coefficients: dict[float, Array] = {}

    @cached_property
    def _at_least(self) -> Array:
        return np.ascontiguousarray(sums_from(self._ahead))

    def _carried(self, finishing: float) -> Array:
        """Z[k] = ahead[k] + Z[k − 1] (rate + θ − finishing) / rate, by doubling the reach of each partial sum."""
        if finishing not in self._coefficients:
            rates = self._rates[:, :-1]
            totals, factors = self._ahead.copy(), (rates - finishing + self._leaving[:, None]) / rates
            reach = 1
            while reach < totals.shape[1]:
                totals[:, reach:] += factors[:, reach:] * totals[:, :-reach]
                factors[:, reach:] = factors[:, reach:] * factors[:, :-reach]
                reach *= 2
            self._coefficients[finishing] = totals
        return self._coefficients[finishing]

    def _clock(self, rows: Rows, time: Array) -> Array:
        """(1 − e^−θt) / θ."""
        return -np.expm1(-self._leaving[rows] * time) / self._leaving[rows] if self._abandons else time

    def _log_done(self, rows: Rows, time: Array, stages: Array) -> Array:
        """The chance that just so many stages are done, and the customer's own patience has lasted."""
        servers, leaving = self._servers[rows], self._leaving[rows]
        if not self._abandons:
            return log_term(stages, servers * time)
        return log_negative_binomial(stages, servers / leaving, leaving * time) - leaving * time

    def _done(self, rows: Rows, time: Array) -> Array:
        tilt = np.log(np.maximum(self._clock(rows, time) * self._scale[rows], 5e-324))
        logs = self._log_shape[rows]
        logs += tilt[:, None] * self._places
        logs += self._log_done(rows, time, self._first[rows])[:, None]
        # exp is many times slower where it underflows.
        return np.exp(logs, out=np.zeros_like(logs), where=logs > -730)

    def _waiting(self, rows: Rows, time: Array, done: Array) -> Array:
        chance: Array = (done[:, :-1] * self._at_least[rows]).sum(axis=1) + self._beyond
        offset = np.flatnonzero(self._first[rows])
        if len(offset):
            rows, time = rows[offset], time[offset]
            first, servers, leaving = self._first[rows], self._servers[rows], self._leaving[rows]
            if self._abandons:
                patient = np.exp(-leaving * time)
                sooner = patient * _beta(servers / leaving, first, patient, -np.expm1(-leaving * time))
            else:
                sooner = np.exp(Tails(first, servers * time).log_below)
            chance[offset] += sooner * self._at_least[rows, 0]
        return chance

    def _reached(self, rows: Rows, time: Array, done: Array, finishing: float) -> Array:
        """The chance of having reached a server, and not having left it since at the rate `finishing`."""
        carried = self._carried(finishing)[rows]
        listed: Array = (done[:, 1:-1] * carried[:, :-1]).sum(axis=1)
        return listed + carried[:, -1] * np.exp(self._log_later(rows, time, finishing))

    def _log_later(self, rows: Rows, time: Array, finishing: float) -> Array:
        """The terms from the end of the list on: the tail of a like count, with all rates changed by θ − finishing."""
        end, servers, leaving = self._end[rows], self._servers[rows], self._leaving[rows]
        changed, log_last = servers - finishing + leaving, self._log_done(rows, time, end)
        if not self._abandons:
            tails = Tails(end, changed * time)
            log_factor = -end * np.log1p(-finishing / servers) - finishing * time
            return np.where(changed * time > end, log_factor + tails.log_above, log_last + tails.log_above_ratio)
        # The two counts' terms differ by a factor that is known for any time; it is taken where they are moderate.
        usual, clock = np.log1p(end * leaving / servers) / leaving, self._clock(rows, time)
        log_factor = self._log_done(rows, usual, end) - log_negative_binomial(end, changed / leaving, leaving * usual)
        log_factor -= finishing * (time - usual)
        gone = leaving * clock
        tail = _beta(end, changed / leaving, gone, np.exp(-leaving * time))
        logs: Array = log_factor + np.log(tail)
        deep = np.flatnonzero(tail < _DEEP_TAIL)
        if len(deep):
            count, first, growth = end[deep], (changed * clock + end * gone)[deep], gone[deep]
            ratio = count / (count - first + (1 - growth) * mean_excess(count, first, growth))
            logs[deep] = log_last[deep] + np.log(ratio)
        return logs

    def waiting(self, rows: Rows, time: Array) -> Array:
        return self._waiting(rows, time, self._done(rows, time))

    def started(self, rows: Rows, time: Array) -> Array:
        return self._reached(rows, time, self._done(rows, time), 0.0)

    def present(self, rows: Rows, time: Array) -> Array:
        done = self._done(rows, time)
        return self._waiting(rows, time, done) + self._reached(rows, time, done, 1.0)


def _beta(first: Array, second: Array, point: Array, complement: Array) -> Array:
    """The regularized incomplete beta function, from whichever of x and 1 − x holds more digits."""
    values, low = np.empty(len(point)), point < 0.5
    values[low] = special.betainc(first[low], second[low], point[low])
    values[~low] = special.betaincc(second[~low], first[~low], complement[~low])
    return values
