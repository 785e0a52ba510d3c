"""Queues that arrivals may decline to join."""

from collections.abc import Callable

import numpy as np

from qplan.models.arrays import Array, Inputs, Rows
from qplan.models.markovian.balking import UNSTABLE, may_grow, survey
from qplan.models.markovian.stretch import Beyond, Stretch
from qplan.models.markovian.summed import Summed
from qplan.models.processes.counts import Counts
from qplan.models.processes.rates import Rates
from qplan.models.processes.runs import NoAnswerError
from qplan.models.processes.stationary import classify, steady_counts
from qplan.models.processes.survey import SAMPLES, Extent
from qplan.models.queue import Queue
from qplan.models.solver import Status

_NO_MEAN = "a steady state exists, but its tail falls so slowly that the means are infinite"


class SummedWithBalking(Summed):
    """Most runs are summed together, over the states that a walk up from the empty system finds.

    The walk leaves those whose stability is a fine point, and those whose weight lies far out or fades slowly. Each
    of them goes by itself to the methods for any birth-death process, which sum an endless tail in closed form or
    by extrapolation.
    """

    @np.errstate(all="ignore")
    def __init__(self, queue: Queue, inputs: Inputs) -> None:
        super().__init__(queue, inputs)
        self.chain, self._last = survey(self.chain, self)
        self.most = self.chain.top[:, 0]
        self._each_left(self._settle)

    def _window(self, runs: Rows, depth: float) -> tuple[Array, Array]:
        return np.zeros(len(runs)), self._last[runs]

    def _each_left(self, work: Callable[[int], None]) -> None:
        for run in np.flatnonzero(np.isnan(self._last) & (self.status == Status.OK)).tolist():
            try:
                work(run)
            except NoAnswerError as error:
                self.note(run, str(error), Status.ERROR)

    def _extent(self, run: int) -> Extent:
        one = self.chain.take(np.array([run]))
        top = float(one.top[0, 0])
        rates = Rates(lambda n: one.births(n[None])[0], lambda n: one.deaths(n[None])[0], top)
        return Extent(rates, min(top, SAMPLES[-1]))

    def _counts(self, run: int, ahead: float = 0.0) -> Counts:
        """The distribution, listed state by state until at least `ahead` are waiting or no weight is left."""
        return steady_counts(self._extent(run), self.chain.servers[run, 0] + ahead)

    def _stretch(self, run: int, counts: Counts, first: float = 0.0) -> Stretch:
        one = self.chain.take(np.array([run]))
        start = int(np.clip(first - counts.first, 0, len(counts.n) - 1))
        n, tail = counts.n[None, start:], counts.tail
        return Stretch(
            one, n, one.births(n), counts.probabilities[None, start:], Beyond(tail.mass, tail.mean, tail.births)
        )

    def _settle(self, run: int) -> None:
        if may_grow(self.chain.take(np.array([run])))[0] and classify(self._extent(run)) != "ergodic":
            self.note(run, UNSTABLE, Status.UNSTABLE)
            return
        counts = self._counts(run)
        if np.isnan(counts.tail.mean + counts.tail.births):
            raise NoAnswerError("the tail of the distribution falls too slowly to find its mean")
        if np.isinf(counts.tail.mean):
            self.note(run, _NO_MEAN)
        self._table[:, [run]] = self._stretch(run, counts).means()

    def of_number(self, metric: str, argument: Array) -> Array:
        values = super().of_number(metric, argument)

        def measure(run: int) -> None:
            values[run] = self._counts(run).measure(metric, float(argument[run]))

        self._each_left(measure)
        return values

    def of_waits(self, metric: str, argument: Array) -> Array:
        values = super().of_waits(metric, argument)

        def measure(run: int) -> None:
            values[run] = self._of_waits_alone(metric, argument[run : run + 1], run)

        self._each_left(measure)
        return values

    def _of_waits_alone(self, metric: str, argument: Array, run: int) -> float:
        """Those beyond the listed states count as still waiting, so the list grows until none could be served."""
        servers, asked, quantile = float(self.chain.servers[run, 0]), float(argument[0]), metric.endswith("quantile")
        departures = self._counts(run).measure("in_system_quantile", asked) - servers if quantile else servers * asked
        ahead = 2 * max(departures, 0) + 2000
        while True:
            counts = self._counts(run, ahead)
            waits = self.mix(self._stretch(run, counts, servers).delay(), np.array([run]))
            value = float(getattr(waits, metric)(argument)[0])
            departures = servers * (value if quantile else asked)
            listed = counts.end - servers
            if not counts.tail.mass or departures + 40 * np.sqrt(departures) + 800 < listed:
                return value
            ahead = 4 * listed
