"""A Markovian queue as a birth-death chain. Rates are per mean service time."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qplan.models.arrays import Array, Inputs, Rows, take_runs
from qplan.models.markovian.erlang import ample_servers
from qplan.models.markovian.inversion import least_count
from qplan.models.markovian.weights import log_slopes
from qplan.models.model import MAX_STATES, StateFunction
from qplan.models.queue import Queue

_FIRST_STRIDE = 32


@dataclass(frozen=True, eq=False)
class Chain:
    """Each array is a column with a row for each run, so that it broadcasts against a table of states."""

    rate: Array
    """Of arrivals or, with a population, of one idle source."""
    population: Array | None
    servers: Array
    """Finite: any that could never be busy are left out."""
    leaving: Array | None
    """The rate at which one who waits abandons."""
    capacity: Array
    top: Array
    """The state in which nobody joins any more, or `inf`."""
    join: StateFunction | None
    inputs: Inputs
    """Those that `join` may read."""

    @classmethod
    def of(cls, queue: Queue, inputs: Inputs) -> "Chain":
        service_time, capacity = inputs["service_time"][:, None], inputs["capacity"][:, None]
        servers, join = inputs["servers"][:, None], queue.join_probability
        if queue.finite_population:
            rate, population = inputs["think_rate"][:, None] * service_time, inputs["population"][:, None]
            servers, top = np.minimum(servers, population), np.minimum(capacity, population)
        else:
            rate, population, top = inputs["offered_load"][:, None], None, capacity
            servers = ample_servers(servers, rate)
        leaving = service_time / inputs["patience"][:, None] if queue.abandons else None
        needed = {name: inputs[name] for name in ("servers", *join.needs)} if join else {}
        return cls(rate, population, servers, leaving, capacity, top, join, needed)

    def take(self, rows: Rows) -> "Chain":
        columns: dict[str, Any] = {
            name: column[rows] for name, column in vars(self).items() if isinstance(column, np.ndarray)
        }
        return replace(self, **columns, inputs=take_runs(self.inputs, rows))

    def offered(self, n: Array) -> Array:
        """The rate of arrivals, whether they join or not."""
        return self.rate if self.population is None else self.rate * (self.population - n)

    def willing(self, n: Array) -> Array | float:
        """The chance of joining if there is room. It was checked beforehand; beyond `top` it may be anything."""
        return np.fmin(np.fmax(self.join(self.inputs, n), 0.0), 1.0) if self.join else 1.0

    def births(self, n: Array) -> Array:
        return np.where(n < self.top, self.offered(n) * self.willing(n) if self.join else self.offered(n), 0.0)

    def deaths(self, n: Array) -> Array:
        busy = np.minimum(n, self.servers)
        return busy if self.leaving is None else busy + (n - busy) * self.leaving

    def slopes(self, n: Array) -> Array:
        return log_slopes(self.births(n), self.deaths(n + 1))


def window(chain: Chain, depth: float) -> tuple[Array, Array]:
    """The first and the last state within `depth` e-folds of the likeliest, or a few more, where nobody balks.

    The slope of the weights' logarithm then only falls. So there is one peak, and on either side the slope at the
    near end of a stretch bounds the drop across it.
    """
    top = chain.top[:, 0]
    peak = least_count(lambda n: chain.slopes(n[:, None])[:, 0] < 0, chain.servers[:, 0], top)
    return peak - _reach(chain, peak, -1, peak, depth), peak + _reach(chain, peak, 1, top - peak, depth)


def _reach(chain: Chain, peak: Array, direction: int, room: Array, depth: float) -> Array:
    reach = np.array(room)
    rows, drop = np.arange(len(peak)), np.zeros(len(peak))
    distance, stride = 0, _FIRST_STRIDE
    while distance <= MAX_STATES:
        further = room[rows] > distance + stride
        rows, drop = rows[further], drop[further]
        if not len(rows):
            break
        n = peak[rows] + distance if direction > 0 else peak[rows] - distance - 1
        drop -= direction * stride * chain.take(rows).slopes(n[:, None])[:, 0]
        distance, stride = distance + stride, max(stride, distance // 4)
        deep = drop > depth
        reach[rows[deep]] = distance
        rows, drop = rows[~deep], drop[~deep]
    return reach
