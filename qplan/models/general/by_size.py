"""M/G/1 where the shortest job, or the one with the least work left, goes first."""

from functools import cached_property

import numpy as np

from qplan.models.arrays import Array
from qplan.models.distributions import Continuous, Distribution, distribution
from qplan.models.distributions.base import NO_CUTS
from qplan.models.distributions.quadrature import gauss
from qplan.models.general.conditions import may_be_exponential, note_shapes, open_line, single_server
from qplan.models.general.means import OneServerMeans
from qplan.models.metrics import PLAIN
from qplan.models.solver import Accuracy, Solver

_TAIL_LEVELS = np.exp(-np.arange(1.0, 33))


class _Sizes:
    """What the formulas need of a service time S of mean 1, at each node x of its quadrature."""

    def __init__(self, service: Distribution) -> None:
        self.service = service
        # At a high load the wait climbs steeply over the very largest jobs, so the panels follow their tail closely.
        cuts = service.upper_quantile(_TAIL_LEVELS) if isinstance(service, Continuous) else NO_CUTS
        self._sizes, self._weights = sizes, weights = service.quadrature(cuts)
        self._work_above = service.excess(sizes) + sizes * service.survival(sizes)
        # Jobs of equal size go in order of arrival: earlier ones are ahead, and later ones do not overtake.
        self._work_from = self._work_above + (0 if isinstance(service, Continuous) else sizes * weights)

    def _queueing(self, load: float) -> Array:
        return load / 2 / ((1 - load + load * self._work_above) * (1 - load + load * self._work_from))

    def shortest_first(self, load: float) -> float:
        """Phipps's formula."""
        return self.service.moment(2) * float(self._weights @ self._queueing(load))

    @cached_property
    def _between(self) -> tuple[Array, Array, Array, Array]:
        """For integrals from 0 to each size: times t, their weights, P(S > t) and E[S; S > t]."""
        times, weights = gauss(np.append(0.0, self._sizes[:-1]), self._sizes)
        survival = self.service.survival(times)
        return times, weights, survival, self.service.excess(times) + times * survival

    def least_left(self, load: float) -> float:
        """Schrage and Miller's: the wait until the first service, and the interruptions after it."""
        times, weights, survival, work_above = self._between
        capped_square = np.cumsum((2 * times * survival * weights).sum(axis=1))
        shorter = load * np.maximum(1 - work_above, 0)
        interrupted = np.cumsum((shorter / (1 - load + load * work_above) * weights).sum(axis=1))
        return float(self._weights @ (capped_square * self._queueing(load) + interrupted))

    def least_left_waits(self, load: float) -> float:
        """A job waits if the one in service has less left, or a shorter one comes before it ends."""
        _, weights, survival, _ = self._between
        finds = load * np.cumsum((survival * weights).sum(axis=1))
        overtaken = -np.expm1(-load * np.cumsum(((1 - survival) * weights).sum(axis=1)))
        return float(self._weights @ (finds + (1 - finds) * overtaken))


class BySize(OneServerMeans):
    """Each size is a priority class. The mean over sizes is a Gauss quadrature, or a sum for a list of values."""

    def _each(self, formula: str) -> Array:
        note_shapes(self, self.queue, self.inputs, service=True)
        scv, values = self.inputs["service_scv"], np.empty(len(self.utilization))
        for shared in np.unique(scv):
            figure = getattr(_Sizes(distribution(self.queue.service, 1.0, float(shared))), formula)
            values[scv == shared] = [figure(load) for load in self.utilization[scv == shared]]
        return values

    @cached_property
    def mean_wait(self) -> Array:
        formula = "shortest_first" if self.queue.discipline == "SJF" else "least_left"
        return self._each(formula) * self.inputs["service_time"]

    @property
    def p_wait(self) -> Array:
        return self.utilization if self.queue.discipline == "SJF" else self._each("least_left_waits")


SOLVER = Solver(
    name="by-size",
    covers="M/G/1/SJF, M/G/1/SRPT: the plain metrics",
    method="Priority formulas integrated over the job sizes, to 1e-6 relative.",
    reference="Harchol-Balter, Performance Modeling and Design of Computer Systems (2013)",
    example={"model": "M/M/1/SRPT", "arrival_rate": "8/s", "service_time": "100 ms"},
    accuracy=Accuracy.EXACT,
    accepts=lambda model: (
        open_line(model) and model.discipline in ("SJF", "SRPT") and may_be_exponential(model.arrivals)
    ),
    gives=lambda queue: PLAIN,
    solve=lambda queue, inputs, request: BySize(queue, inputs),
    reaches=single_server,
    cost="loop",
)
