"""Closed networks, by the theorem of Gordon and Newell."""

import math
from functools import cached_property

import numpy as np

from qplan.models.arrays import Array, Inputs, Rows
from qplan.models.metrics import BOUNDS
from qplan.models.model import Figure
from qplan.models.networks.convolution import Constants, Station, Subnetwork, joined, waiting, without
from qplan.models.networks.network import MOST_CUSTOMERS, Network
from qplan.models.networks.solution import NetworkSolution
from qplan.models.processes.runs import alike
from qplan.models.solver import Request, Status

_MOST_TERMS = 2e9


class ClosedSolution(NetworkSolution):
    """Throughput is G(N − 1) / G(N), and each queue is summed directly; see `convolution`.

    Time is rescaled so that the bottleneck serves about one customer a unit, which keeps the logarithms small.
    The relative error is then about 1e-15 times the population.
    """

    def __init__(self, network: Network, inputs: Inputs, request: Request) -> None:
        super().__init__(network, inputs)
        self._population, self._think_time = inputs["population"], inputs["think_time"]
        self._work = np.zeros(len(self.status))
        for demands in self.demands:
            self._work += demands
        with np.errstate(divide="ignore"):
            self._limit = (self.servers / self.demands).min(axis=0)
        self._queueing = np.isfinite(self.servers) & (self.demands > 0)
        servers = np.where(self._queueing, np.minimum(self.servers, self._population), 0)
        terms = self._population * (servers.sum(axis=0) - servers.max(axis=0) / 2) * math.log2(2 * len(servers))
        too_large = (self._population > MOST_CUSTOMERS) | (terms > _MOST_TERMS)
        self.note(too_large, "the population is too large for a closed network with these servers", Status.ERROR)
        self.note(self._work == 0, "no station is ever visited", Status.ERROR)

    def value(self, figure: Figure) -> Array:
        return self._bounds[figure.metric] if figure.metric in BOUNDS else super().value(figure)

    @property
    def throughput(self) -> Array:
        return self._solved[0]

    def wait(self, station: int) -> Array:
        return np.asarray(self._solved[1][station], dtype=np.float64)

    @cached_property
    @np.errstate(all="ignore")
    def _bounds(self) -> dict[str, Array]:
        cycle = self._work + self._think_time
        throughput = np.minimum(self._population / cycle, self._limit)
        return {
            "saturation_population": cycle * self._limit,
            "utilization_upper_bound": throughput / self._limit,
            "throughput_upper_bound": throughput,
            "response_lower_bound": np.maximum(self._work, self._population / self._limit - self._think_time),
        }

    @cached_property
    def _solved(self) -> tuple[Array, Array]:
        throughput, queues = np.full(len(self.status), np.nan), np.full(self.demands.shape, np.nan)
        solvable = np.flatnonzero(self.status == Status.OK)
        columns = {str(number): column[solvable] for number, column in enumerate((*self.demands, *self.servers))}
        columns["think_time"] = self._think_time[solvable]
        tables: dict[int, Constants] = {}
        for same in alike(columns, columns):
            rows = solvable[same]
            top = int(self._population[rows].max())
            if top not in tables:
                tables = {top: Constants(top)}
            throughput[rows], queues[:, rows] = self._solve_alike(rows, tables[top])
        throughput = np.minimum(throughput, self._bounds["throughput_upper_bound"])
        return throughput, queues / np.where(self.visits > 0, throughput * self.visits, 1.0)

    def _solve_alike(self, rows: Rows, constants: Constants) -> tuple[Array, Array]:
        """The throughput and the number waiting at each station, for runs that differ in population alone."""
        run, asked = rows[0], self._population[rows].astype(np.intp)
        queueing, queues = self._queueing[:, run], np.zeros((len(self.demands), len(rows)))
        if not queueing.any():
            return self._bounds["throughput_upper_bound"][rows], queues
        scale = 2.0 ** round(math.log2(self._limit[run]))  # a power of 2, so that similar networks share it
        demands, servers = self.demands[:, run] * scale, np.minimum(self.servers[:, run], MOST_CUSTOMERS)
        delay = float(self._think_time[run] * scale + demands[~queueing].sum())
        stations = tuple(map(Station, demands[queueing].tolist(), servers[queueing].astype(int).tolist()))
        others = [constants.of(Subnetwork(delay, without(stations, index))) for index in range(len(stations))]
        populations = np.union1d(asked - 1, asked)
        places = np.searchsorted(populations, asked)
        whole = joined(others[-1], stations[-1], populations)
        for index, station, rest in zip(np.flatnonzero(queueing), stations, others, strict=True):
            queues[index] = np.exp(waiting(rest, station, populations) - whole)[places]
        return scale * np.exp(whole[places - 1] - whole[places]), queues
