"""Open networks, by Jackson's theorem."""

import numpy as np

from qplan.models.arrays import Array, Inputs
from qplan.models.markovian.erlang import erlang_c
from qplan.models.model import EQUAL_WITHIN
from qplan.models.networks.network import Network
from qplan.models.networks.solution import NetworkSolution
from qplan.models.solver import Request, Status


class OpenSolution(NetworkSolution):
    """Each station behaves as an M/M/c queue of its own, at the arrival rate times its visits.

    Where one is overloaded, the others are shown under the full demand, which is what they must be sized for.
    """

    def __init__(self, network: Network, inputs: Inputs, request: Request) -> None:
        super().__init__(network, inputs)
        self._loads = self.throughput * self.demands
        self._overloaded = (self._loads > 0) & (self._loads >= network.table(inputs, "servers") * (1 - EQUAL_WITHIN))
        self._waits: dict[int, Array] = {}
        for name, overloaded in zip(network.stations, self._overloaded, strict=True):
            self.note(overloaded, f"station '{name}' is overloaded: its queue grows without limit", Status.UNSTABLE)
        some = self._overloaded.any(axis=0) & ~self._overloaded.all(axis=0)
        self.note(np.flatnonzero(some), "the other stations' figures assume that the full demand reaches them")

    @property
    def throughput(self) -> Array:
        return self.inputs["arrival_rate"]

    def wait(self, station: int) -> Array:
        if station not in self._waits:
            servers, loads, overloaded = self.servers[station], self._loads[station], self._overloaded[station]
            waits = np.where(overloaded, np.inf, 0.0)
            rows = np.flatnonzero(~overloaded & np.isfinite(servers) & (loads > 0))
            servers, loads = servers[rows], loads[rows]
            waits[rows] = erlang_c(servers, loads) * self.service_times[station, rows] / (servers - loads)
            self._waits[station] = waits
        return self._waits[station]
