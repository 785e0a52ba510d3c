"""The figures that open and closed networks derive alike, from their throughput and each station's wait."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from qplan.models.arrays import Array, Inputs, run_count
from qplan.models.model import EQUAL_WITHIN, Figure
from qplan.models.networks.network import Network
from qplan.models.solver import Solution, Status

_MOST_WORK = 1e150


class NetworkSolution(Solution):
    """Tables have the shape (stations, runs)."""

    def __init__(self, network: Network, inputs: Inputs) -> None:
        super().__init__(run_count(inputs))
        self.network, self.inputs = network, inputs
        # No servers go with no arrivals, whose figures are those of a lone customer.
        self.servers = np.maximum(network.table(inputs, "servers"), 1.0)
        self.service_times = network.table(inputs, "service_time")
        self.visits = network.visits(inputs, self.note)
        with np.errstate(over="ignore"):
            self.demands = self.visits * self.service_times
        absurd = np.flatnonzero((self.demands > _MOST_WORK).any(axis=0))
        self.demands[:, absurd] = np.nan
        self.note(absurd, "the work at a station is too large to compute with", Status.ERROR)
        self.note(np.isnan(self.visits[0]), "the routing is not valid with these values", Status.ERROR)

    @property
    @abstractmethod
    def throughput(self) -> Array: ...

    @abstractmethod
    def wait(self, station: int) -> Array:
        """Per visit."""

    def value(self, figure: Figure) -> Array:
        if figure.part is not None:
            return self._of_station(figure.metric, self.network.stations.index(figure.part))
        if figure.metric == "throughput":
            return self.throughput
        return self._response if figure.metric == "mean_response" else self.throughput * self._response

    def text(self, figure: Figure) -> NDArray[np.object_]:
        """The first of the stations with the most work per server; none where all are pure delays."""
        work = self.demands / self.servers
        most = work.max(axis=0)
        first = np.where(most > 0, np.argmax(work >= most * (1 - EQUAL_WITHIN), axis=0), -1)
        return np.array([*self.network.stations, ""], dtype=object)[first]

    @cached_property
    def _response(self) -> Array:
        total = np.zeros(len(self.status))
        for station, visits in enumerate(self.visits):
            total += self.demands[station] + visits * self.wait(station)
        return total

    @np.errstate(divide="ignore")
    def _of_station(self, metric: str, station: int) -> Array:
        servers, service_time = self.servers[station], self.service_times[station]
        flow: Array = np.minimum(self.throughput * self.visits[station], servers / service_time)
        if metric == "throughput":
            return flow
        if metric == "utilization":
            return np.where(flow >= servers / service_time * (1 - EQUAL_WITHIN), 1.0, flow * service_time / servers)
        time = self.wait(station) + (service_time if metric in ("mean_response", "mean_in_system") else 0.0)
        return time if metric in ("mean_response", "mean_wait") else flow * time
