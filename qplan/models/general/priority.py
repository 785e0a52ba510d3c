"""Priority classes with Poisson arrivals: M/G/1, and M/M/c with equal mean service times."""

from functools import cached_property

import numpy as np

from qplan.models.arrays import Array, Inputs, Mask, run_count
from qplan.models.general.conditions import exponential_runs, may_be_exponential, poisson_runs, unlimited_room
from qplan.models.general.interruptions import MOST_SERVERS, interrupted_alone, interrupted_among
from qplan.models.markovian.erlang import FreeServers, ample_servers, erlang_c
from qplan.models.metrics import PLAIN
from qplan.models.model import EQUAL_WITHIN, Figure, Model
from qplan.models.queue import Queue
from qplan.models.solver import Accuracy, Solution, Solver, Status

_PER_CUSTOMER = frozenset({"p_wait", "mean_wait", "mean_response"})
_GAUSS_NODES = (0.5 - 3**-0.5 / 2, 0.5 + 3**-0.5 / 2)


def _by_class(queue: Queue, inputs: Inputs, name: str) -> Array:
    return np.array([inputs[f"{part}.{name}"] for part in queue.parts()])


def _all_busy(servers: Array, load: Array) -> Array:
    """Erlang's C for each class and run, and 1 in overload."""
    servers = np.broadcast_to(servers, load.shape)
    chance = erlang_c(servers.ravel(), np.where(load < servers, load, 0).ravel()).reshape(load.shape)
    return np.where(load < servers, chance, 1.0)


class Priority(Solution):
    """Arrays have a row for each class, the highest first.

    A class is stable if it and those above it bring less work than the servers can do. The first that is not
    takes the capacity left over, and under non-preemptive priority only that much of it delays the others.
    """

    @np.errstate(all="ignore")
    def __init__(self, queue: Queue, inputs: Inputs) -> None:
        super().__init__(run_count(inputs))
        self._queue, self._inputs = queue, inputs
        self._rate, self._time = _by_class(queue, inputs, "arrival_rate"), _by_class(queue, inputs, "service_time")
        self._load = load = _by_class(queue, inputs, "offered_load")
        self._through = np.cumsum(load, axis=0)
        self._above = np.vstack([np.zeros(load.shape[1]), self._through[:-1]])
        self._servers = ample_servers(inputs["servers"], self._through[-1])
        self._alone = self._servers == 1
        self._stable = self._through < self._servers * (1 - EQUAL_WITHIN)
        self._carried = np.where(self._stable, load, np.clip(self._servers - self._above, 0, load))
        self.p_loss = self.p_balk = self.p_abandon = np.zeros(load.shape)

        first_overloaded = np.where(self._stable[-1], -1, np.argmin(self._stable, axis=0))
        for number, part in enumerate(queue.parts()):
            below = " and the classes below it" if number < len(load) - 1 else ""
            text = f"the servers cannot keep up with {part}{below}, whose queue grows without limit"
            self.note(first_overloaded == number, text, Status.UNSTABLE)
        self._note_shapes(np.ones_like(self._alone), arrivals=True)
        self._note_shapes(~self._alone & np.isfinite(inputs["servers"]), arrivals=False)

    def _note_shapes(self, runs: Mask, *, arrivals: bool) -> None:
        if text := self._queue.shape_note(arrivals=arrivals, service=not arrivals):
            self.note(runs, text)

    @property
    def utilization(self) -> Array:
        return self._carried / self._inputs["servers"]

    @property
    def throughput(self) -> Array:
        return np.where(self._stable | (self._rate == 0), self._rate, self._carried / self._time)

    @property
    def p_wait(self) -> Array:
        if not self._queue.preemptive:
            return np.broadcast_to(_all_busy(self._servers, self._through[-1:]), self._load.shape)
        on_arrival, later = _all_busy(self._servers, self._through), np.zeros(self._load.shape)
        alone, several = self._alone, ~self._alone & np.isfinite(self._inputs["servers"])
        for number, each in enumerate(self._queue.classes[1:], start=1):
            rivals = self._rate[:number].sum(axis=0) * self._time[number]
            scv = self._inputs[f"{each.name}.service_scv"]
            later[number, alone] = interrupted_alone(each.service, scv[alone], rivals[alone])
            found = self._through[number, several]
            later[number, several] = interrupted_among(self._servers[several], found, rivals[several])
            if each.service.assumed:
                self._note_shapes(alone & (scv > 0) & (rivals > 0), arrivals=False)
        return on_arrival + (1 - on_arrival) * later

    @cached_property
    def mean_wait(self) -> Array:
        servers, preemptive = self._servers, self._queue.preemptive
        spare_above, spare = (servers - self._above) / servers, (servers - self._through) / servers
        residual = self._carried * self._time * (1 + _by_class(self._queue, self._inputs, "service_scv")) / 2
        if preemptive:
            alone = (np.cumsum(residual, axis=0) / spare + self._time * self._above) / spare_above
            several = self._time * self._added_queue()
        else:
            # Cobham's formula.
            alone = residual.sum(axis=0) / (spare * spare_above)
            several = self._time * self.p_wait / (servers * spare * spare_above)
        return np.where(self._stable, np.where(self._alone, alone, several), np.inf)

    def _added_queue(self) -> Array:
        """The growth of the M/M/c queue per erlang of a class, which under preemption sees only those above it."""
        servers = self._servers

        def length(load: Array) -> Array:
            return _all_busy(servers, load) * load / (servers - load)

        def slope(load: Array) -> Array:
            busy, spare = _all_busy(servers, load), servers - load
            return busy / spare * (1 + spare + (2 - busy) * load / spare)

        before, after = length(self._above), length(self._through)
        # The difference would cancel for a class that adds little, so there the slope is averaged.
        averaged = sum(slope(self._above + node * self._load) for node in _GAUSS_NODES) / 2
        return np.where(after > 1.01 * before, (after - before) / self._load, averaged)

    @property
    def mean_response(self) -> Array:
        return self.mean_wait + self._time

    @property
    def mean_in_queue(self) -> Array:
        return np.where(self._rate > 0, self._rate * self.mean_wait, 0.0)

    @property
    def mean_in_system(self) -> Array:
        return self.mean_in_queue + self._load

    def _p_empty(self) -> Array:
        load = np.where(self._stable[-1], self._through[-1], 0.0)
        free = FreeServers(self._servers, load)
        return free.empty / (1 + free.odds * self._servers / (self._servers - load))

    @np.errstate(all="ignore")
    def value(self, figure: Figure) -> Array:
        if figure.metric == "p_empty":
            return self._p_empty()
        values: Array = getattr(self, figure.metric)
        if figure.part is not None:
            return np.asarray(values[self._queue.parts().index(figure.part)])
        if figure.metric in _PER_CUSTOMER:
            values = values * (self._rate / self._rate.sum(axis=0))
        return np.asarray(values.sum(axis=0))


def _accepts(model: Model) -> bool:
    return (
        isinstance(model, Queue)
        and bool(model.classes)
        and all(may_be_exponential(each.arrivals) for each in model.classes)
        and not (model.routing or model.transient or model.abandons or model.join_probability)
        and not model.finite_population
    )


def _reaches(queue: Queue, inputs: Inputs) -> Mask:
    times, servers = _by_class(queue, inputs, "service_time"), inputs["servers"]
    alike = exponential_runs(queue, inputs) & (np.ptp(times, axis=0) <= EQUAL_WITHIN * times[0])
    solvable = (servers == 1) | np.isinf(servers) | (alike & (servers <= MOST_SERVERS))
    return np.asarray(poisson_runs(queue, inputs) & unlimited_room(inputs) & solvable)


SOLVER = Solver(
    name="priority",
    covers="M/G/1/PRI, and M/M/c/PRI with equal mean service times, preemptive or not: the plain metrics",
    method="Cobham's formula and its preemptive counterparts, in closed form, to 1e-9 relative.",
    reference="Cobham, Priority Assignment in Waiting Line Problems (1954)",
    example={
        "model": "M/M/2/PRI",
        "service_time": "2 min",
        "classes": {"urgent": {"arrival_rate": "10/h"}, "routine": {"arrival_rate": "40/h"}},
    },
    accuracy=Accuracy.EXACT,
    accepts=_accepts,
    gives=lambda queue: PLAIN,
    solve=lambda queue, inputs, request: Priority(queue, inputs),
    reaches=_reaches,
)
