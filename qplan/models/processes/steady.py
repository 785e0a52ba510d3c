"""The long-run figures of a birth-death process."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qplan.models.arrays import Array, Inputs, Rows, run_count
from qplan.models.model import Figure
from qplan.models.processes.birth_death import BirthDeath
from qplan.models.processes.counts import Counts
from qplan.models.processes.rates import Rates
from qplan.models.processes.runs import Law, LawSolution, NoAnswerError, alike
from qplan.models.processes.stationary import Classification, classify, steady_counts
from qplan.models.processes.survey import Extent
from qplan.models.solver import Request, Status

_UNSTABLE = {
    "null_recurrent": "no steady state: births and deaths balance, so the number present wanders ever further",
    "transient": "no steady state: births outrun deaths, so the number present grows without limit",
}


class SteadySolution(LawSolution):
    """Classifies each process and, where it is ergodic, sums its distribution. See `stationary` for the method."""

    def __init__(self, model: BirthDeath, inputs: Inputs, request: Request) -> None:
        self._model, self._inputs = model, inputs
        super().__init__(run_count(inputs), (*model.default_figures(), *request.figures))

    def laws(self) -> Iterator[tuple[Rows, Law]]:
        model, inputs = self._model, self._inputs
        for rows in alike(inputs, model.process_inputs | ({"servers"} if model.has_servers else set())):
            extent = model.extent(inputs, rows[0])
            servers = float(inputs["servers"][rows[0]]) if model.has_servers else math.inf
            classification = None
            try:
                if extent.fault:
                    raise NoAnswerError(extent.fault.message)
                classification = classify(extent)
                if classification == "ergodic":
                    yield rows, self._ergodic(rows, extent, servers)
                    continue
                self.note(rows, _UNSTABLE[classification], Status.UNSTABLE)
            except NoAnswerError as error:
                self.note(rows, str(error), Status.ERROR)
            if classification:
                yield rows, _Classified(classification)

    def _ergodic(self, rows: Rows, extent: Extent, servers: float) -> Law:
        counts = steady_counts(extent, servers)
        if counts.first > 0 and extent.rates.death(counts.n[:1])[0] == 0:
            self.note(rows, f"with no deaths at n = {counts.first}, the number present never falls below it again")
        if extent.rates.top == 0:
            self.note(rows, "nobody is born or let in at n = 0, so the process stays empty")
        if math.isinf(counts.tail.mean):
            self.note(rows, "a steady state exists, but its tail falls so slowly that the mean is infinite")
        if math.isinf(counts.tail.births):
            self.note(rows, "the mean birth rate is infinite, so Little's law gives no mean times")
        return _Ergodic(extent.rates, counts, servers)


@dataclass(frozen=True)
class _Classified:
    classification: Classification

    def measure(self, figure: Figure, argument: float) -> float | str:
        return self.classification if figure.metric == "classification" else math.nan


@dataclass(frozen=True)
class _Ergodic:
    rates: Rates
    counts: Counts
    servers: float

    def measure(self, figure: Figure, argument: float) -> float | str:
        if figure.metric == "classification":
            return "ergodic"
        if figure.metric in ("mean_response", "mean_wait") and math.isinf(self._flow):
            return math.nan
        value = self._number(figure.metric, argument)
        if math.isnan(value):
            raise NoAnswerError(f"the tail falls too slowly to find {figure.metric}")
        return value

    def _number(self, metric: str, argument: float) -> float:
        counts = self.counts
        match metric:
            case "throughput":
                return self._flow
            case "mean_response":
                return self._time_for(0.0)
            case "mean_wait":
                return self._time_for(self.servers)
            case "mean_in_queue":
                return counts.excess(self.servers)
            case "utilization":
                return busy_share(counts, self.servers)
            case "p_wait":
                return self._waiting_share()
            case "p_loss":
                return lost_share(counts, self.rates, self._flow)
        return counts.measure(metric, argument)

    @cached_property
    def _births(self) -> Array:
        return self.rates.births(self.counts.n)

    @cached_property
    def _flow(self) -> float:
        return self.counts.total(self._births) + self.counts.tail.births

    def _time_for(self, level: float) -> float:
        """Little's law for those above a level. With no births at all, it is the time of a lone arrival."""
        if self._flow != 0:
            return self.counts.excess(level) / self._flow
        if self.counts.end - 1 <= level > 0:
            return 0.0
        death = float(self.rates.death(np.ones(1))[0])
        return 1 / death if self.counts.end == 1 and death > 0 else math.inf

    def _waiting_share(self) -> float:
        if self._flow == 0 or math.isinf(self.servers):
            return float(self.counts.first >= self.servers)
        if math.isinf(self._flow):
            return 1.0
        queueing = self.counts.total(self._births * (self.counts.n >= self.servers))
        return min((queueing + self.counts.tail.births) / self._flow, 1.0)


def busy_share(counts: Counts, servers: float) -> float:
    return min(counts.capped(servers) / servers, 1.0) if 0 < servers < math.inf else 0.0


def lost_share(counts: Counts, rates: Rates, admitted: float) -> float:
    """Of all births, those that `birth_rate` offers in the last state, where there is no room."""
    if counts.end - 1 < rates.top:
        return 0.0
    offered = float(rates.birth(counts.n[-1:])[0])
    lost = float(counts.probabilities[-1]) * offered if 0 < offered < math.inf else 0.0
    return lost / (lost + admitted) if lost else 0.0
