"""The chance of waiting where a customer who found a free server can still be held up by later arrivals."""

import numpy as np

from qplan.models.arrays import Array, Inputs, Mask
from qplan.models.distributions import distribution
from qplan.models.general.conditions import exponential_runs, may_be_exponential, note_shapes, poisson_runs
from qplan.models.general.insensitive import Twin
from qplan.models.model import Figure
from qplan.models.queue import Queue
from qplan.models.shape import Shape
from qplan.models.solver import Accuracy, Solver

MOST_SERVERS = 100_000


def interrupted_alone(service: Shape, scv: Array, rivals: Array) -> Array:
    """At one server: the chance of any rival during a service, with `rivals` arriving per mean service time."""
    return np.array(
        [
            distribution(service, 1.0, each).laplace_complement(rate) if 0 < rate < np.inf else 0.0
            for each, rate in zip(scv.tolist(), rivals.tolist(), strict=True)
        ]
    )


@np.errstate(all="ignore")
def interrupted_among(servers: Array, found: Array, rivals: Array, sources: Array | float = np.inf) -> Array:
    """At c exponential servers: the chance that rivals take the number above c before one's own service ends.

    The number found is Poisson with mean `found`, cut off below c. With m present, r is the chance of reaching
    m + 1 before leaving; the mean of the products of r is built up beside Erlang's recursion for the weights.
    With a finite number of `sources`, both rates are those of one idle source.
    """
    chance, rise, top = np.zeros(len(servers)), np.zeros(len(servers)), np.ones(len(servers))
    for present in range(1, int(servers.max(initial=0)) + 1):
        idle = np.where(np.isinf(sources), 1.0, np.maximum(sources - present, 0))
        rise = idle * rivals / (idle * rivals + present - (present - 1) * rise)
        chance = np.where(present <= servers, rise * ((1 - top) * chance + top), chance)
        top = idle * found * top / (present + idle * found * top)
    return chance


class Sharing(Twin):
    """Under processor sharing a customer waits if it ever has less than a whole server."""

    def value(self, figure: Figure) -> Array:
        inputs, on_arrival = self.inputs, super().value(figure)
        note_shapes(self, self.queue, inputs, arrivals=True, service=True)
        sources, alone = inputs.get("population", np.inf), inputs["servers"] == 1
        if self.queue.finite_population:
            load = inputs["think_rate"] * inputs["service_time"]
            rivals = load * (sources - 1)
        else:
            rivals = load = inputs["offered_load"]
        later = interrupted_among(inputs["servers"], load, load, sources)
        later[alone] = interrupted_alone(self.queue.service, inputs["service_scv"][alone], rivals[alone])
        # A job of no size leaves at once, however many are present.
        sized = float(distribution(self.queue.service, 1.0, float(inputs["service_scv"].max())).survival(0.0))
        return on_arrival * sized + (1 - on_arrival) * later


def _reaches(queue: Queue, inputs: Inputs) -> Mask:
    several = exponential_runs(queue, inputs) & (inputs["servers"] <= MOST_SERVERS)
    return np.asarray(poisson_runs(queue, inputs) & ((inputs["servers"] == 1) | several))


SOLVER = Solver(
    name="chance-of-sharing",
    covers="M/G/1/K/N/PS, M/M/c/K/N/PS: p_wait",
    method="The chance of finding every server busy, or of seeing them fill during one's service, to 1e-9 relative.",
    reference="Kleinrock, Queueing Systems, vol. 2 (1976)",
    example={"model": "M/M/4/PS", "arrival_rate": "30/s", "service_time": "100 ms"},
    accuracy=Accuracy.EXACT,
    accepts=lambda model: (
        isinstance(model, Queue) and model.plain and model.discipline == "PS" and may_be_exponential(model.arrivals)
    ),
    gives=lambda queue: {"p_wait"},
    solve=lambda queue, inputs, request: Sharing(queue, inputs),
    reaches=_reaches,
    cost="loop",
)
