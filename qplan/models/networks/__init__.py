"""Open and closed networks of queues in product form."""

from collections.abc import Collection

from qplan.models.networks.closed import ClosedSolution
from qplan.models.networks.network import Network
from qplan.models.networks.open import OpenSolution
from qplan.models.solver import Accuracy, Solver

_STATIONS = {"web": {"servers": 4, "service_time": "50 ms"}, "db": {"service_time": "20 ms", "visits": 2}}


def _gives(network: Network) -> Collection[str]:
    return {*network.metrics(), *network.part_metrics()}


SOLVERS: tuple[Solver, ...] = (
    Solver(
        name="open-network",
        covers="network with arrival_rate",
        method="The traffic equations, then Erlang's delay formula at each station, to 1e-9 relative.",
        reference="Jackson, Networks of Waiting Lines (1957)",
        example={"model": "network", "arrival_rate": "10/s", "stations": _STATIONS},
        accuracy=Accuracy.EXACT,
        accepts=lambda model: isinstance(model, Network) and not model.closed,
        gives=_gives,
        solve=OpenSolution,
    ),
    Solver(
        name="closed-network",
        covers="network with population",
        method="Convolution in logarithms, for all populations in one pass, to 1e-9 relative.",
        reference="Buzen, Computational Algorithms for Closed Queueing Networks with Exponential Servers (1973)",
        example={"model": "network", "population": 50, "think_time": "2 s", "stations": _STATIONS},
        accuracy=Accuracy.EXACT,
        accepts=lambda model: isinstance(model, Network) and model.closed,
        gives=_gives,
        solve=ClosedSolution,
        cost="loop",
    ),
)
