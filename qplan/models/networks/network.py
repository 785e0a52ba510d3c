"""Stations that customers move between, in an open or a closed network of product form."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from qplan.models.arrays import Array, Inputs, Rows
from qplan.models.metrics import BOUNDS, METRICS
from qplan.models.model import Figure, Model, Violation
from qplan.models.networks.routing import Routing
from qplan.models.parameters import PARAMETERS
from qplan.models.records import Metric, Parameter

STATION_INPUTS = {
    "servers": replace(PARAMETERS["servers"], least=1),
    "service_time": replace(PARAMETERS["service_time"], meaning="Mean time to serve one visit.", above_least=True),
    "service_rate": PARAMETERS["service_rate"],
    "visits": Parameter("visits", "visits", "Mean number of times that one customer is served at the station."),
}
THINK_TIME = replace(PARAMETERS["think_time"], above_least=False, unlimited=False)

MOST_CUSTOMERS = 1_000_000


def _reworded(name: str, meaning: str) -> tuple[str, Metric]:
    return name, replace(METRICS[name], meaning=meaning)


_WHOLE = dict(
    [
        _reworded("throughput", "Customers who finish their way through the network, per time unit."),
        _reworded("mean_response", "Mean time at the stations, all visits together; thinking is left out."),
        _reworded("mean_in_system", "Time average of the number at the stations; thinking is left out."),
        ("bottleneck", Metric("bottleneck", "bottleneck", "The station with the highest utilization.", kind="text")),
    ]
)
_CLOSED = _WHOLE | {name: metric for name, metric in METRICS.items() if name in BOUNDS}
_CLOSED |= [_reworded("utilization_upper_bound", "The bottleneck's utilization cannot exceed this.")]
_OF_A_STATION = dict(
    [
        ("utilization", METRICS["utilization"]),
        _reworded("throughput", "Visits finished per time unit."),
        ("mean_in_system", METRICS["mean_in_system"]),
        _reworded("mean_response", "Mean time at the station, per visit."),
        ("mean_in_queue", METRICS["mean_in_queue"]),
        _reworded("mean_wait", "Mean time waiting at the station, per visit."),
    ]
)
_STATION_COLUMNS = ("utilization", "throughput", "mean_in_system", "mean_response")


@dataclass(frozen=True, eq=False)
class Network(Model):
    """Its inputs:

    - open: `arrival_rate`; closed: `population` and `think_time`, which may be 0;
    - `<station>.servers`, which is `inf` for a pure delay, and `<station>.service_time`;
    - `<station>.visits`, or what the routing needs.
    """

    stations: tuple[str, ...]
    closed: bool
    routing: Routing | None = None
    name: str = "network"

    def table(self, inputs: Inputs, name: str) -> Array:
        """An input of each station, with the shape (stations, runs)."""
        return np.array([inputs[f"{station}.{name}"] for station in self.stations])

    def visits(self, inputs: Inputs, note: Callable[[Rows, str], None] | None = None) -> Array:
        return self.routing.visits(inputs, note, closed=self.closed) if self.routing else self.table(inputs, "visits")

    def metrics(self) -> Mapping[str, Metric]:
        return _CLOSED if self.closed else _WHOLE

    def parts(self) -> tuple[str, ...]:
        return self.stations

    def part_metrics(self) -> Mapping[str, Metric]:
        return _OF_A_STATION

    def default_figures(self) -> tuple[Figure, ...]:
        of_stations = (Figure(name, station) for station in self.stations for name in _STATION_COLUMNS)
        return (*map(Figure, self.metrics()), *of_stations)

    def assumptions(self) -> tuple[str, ...]:
        demand = (
            "A fixed number of customers each think, pass through the stations, and think again."
            if self.closed
            else "Customers arrive at random and independently, at a steady rate (a Poisson process)."
        )
        return (
            demand,
            "Service times are exponential; at a station with unlimited servers, only their mean matters.",
            "Each station has one line, served in the order of arrival, with room for everyone.",
            "A customer is at one station at a time, and holds no server elsewhere meanwhile.",
            "Where a customer goes next does not depend on how busy the stations are.",
            "Figures are long-run averages.",
        )

    def violations(self, inputs: Inputs) -> Iterator[Violation]:
        if self.routing:
            yield from self.routing.violations(inputs, closed=self.closed)
        elif self.closed:
            yield Violation((self.table(inputs, "visits") == 0).all(axis=0), "stations", "no station is ever visited")
        for key in () if self.closed else ("servers", "service_time"):
            for station in self.stations:
                name = f"{station}.{key}"
                busy = (inputs[name] == 0) & (inputs["arrival_rate"] > 0)
                yield Violation(
                    busy, name, f"{name} is 0 although customers arrive", "it may be 0 only with no arrivals"
                )

    def overload_note(self) -> str:
        return "a station gets work at least as fast as its servers can do it"

    def unstable_value(self, metric: str) -> float | None:
        return None if metric == "bottleneck" else math.nan if metric == "throughput" else math.inf

    def search_start(self, name: str, inputs: Inputs) -> Array | None:
        """A value at which the network is moderately loaded."""
        station, _, key = name.rpartition(".")
        visits = self.visits(inputs)
        demands = visits * self.table(inputs, "service_time")
        with np.errstate(all="ignore"):
            limits = self.table(inputs, "servers") / demands
            limit = np.fmin.reduce(limits, axis=0)
            if self.closed:
                cycle = inputs["think_time"] + np.nansum(demands, axis=0)
                flow = np.fmin(inputs["population"] / cycle, limit)
                crowd = np.minimum(np.ceil(0.7 * limit * cycle), np.where(np.isinf(limit), 1, MOST_CUSTOMERS))
                starts = {"population": crowd, "think_time": inputs["population"] / limit}
            else:
                flow, starts = inputs["arrival_rate"], {"arrival_rate": 0.7 * limit, "interarrival_time": 1.4 / limit}
            if station in self.stations:
                own = self.stations.index(station)
                easy = 0.7 * inputs[f"{station}.servers"] / (flow * visits[own])
                starts = {"servers": np.floor(flow * demands[own]) + 1, "service_time": easy, "service_rate": 1 / easy}
            start = starts.get(key)
            return None if start is None else np.where(np.isfinite(start) & (start > 0), start, 1.0)

    def search_limits(self, name: str, inputs: Inputs) -> tuple[Array | float, Array | float]:
        if name.endswith(".servers"):
            return 1.0 if self.closed else np.where(inputs["arrival_rate"] == 0, 0.0, 1.0), np.inf
        return -np.inf, np.inf

    def is_monotone(self, name: str, metric: str) -> bool:
        return metric.rpartition(".")[2] in _OF_A_STATION and (name == "population" or name.endswith(".servers"))
