"""What the structure of a queue says about the values that its inputs can take."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from qplan.models.arrays import Array, Inputs
from qplan.models.model import Violation

if TYPE_CHECKING:
    from qplan.models.queue import Queue

_CONGESTION = frozenset(
    {"p_loss", "p_wait", "mean_wait", "mean_response", "mean_in_queue", "utilization", "throughput"}
)
_TAILS = frozenset({"p_wait_over", "wait_quantile"})
_MONOTONE = {
    "servers": _CONGESTION | _TAILS | {"service_level"},
    "capacity": _CONGESTION | _TAILS | {"mean_in_system", "p_response_over", "response_quantile"},
    "population": _CONGESTION | _TAILS | {"mean_in_system", "service_level", "p_response_over", "response_quantile"},
}
_WITH_ABANDONMENT = frozenset({"p_abandon", "p_wait", "mean_wait", "service_level", "utilization"})


def violations(queue: "Queue", inputs: Inputs) -> Iterator[Violation]:
    if queue.limited_room:
        yield Violation(
            inputs["waiting_room"] < 0,
            "capacity",
            "a line's capacity counts the one in service, so it cannot be 0"
            if queue.routing
            else "capacity {capacity} is less than the {servers} servers: K counts everyone in the system",
            "to give the number of places to wait, write K in the model and set waiting_room",
        )
    if queue.routing:
        yield Violation(np.isinf(inputs["servers"]), "servers", "separate lines need a finite number of servers")
    demand = "think_rate" if queue.finite_population else "arrival_rate"
    for name in ("servers", "service_time"):
        zero = inputs[name] == 0
        if zero.any():
            busy = zero if queue.transient else zero & (inputs[demand] > 0)
            yield Violation(busy, name, f"{name} is 0 although customers arrive", "it may be 0 only with no arrivals")
    for part in queue.parts():
        busy = (inputs[f"{part}.service_time"] == 0) & (inputs[f"{part}.arrival_rate"] > 0)
        yield Violation(busy, f"{part}.service_time", "service_time is 0 although customers arrive")
    if queue.transient:
        yield Violation(
            inputs["initial"] > inputs["capacity"], "initial", "initial {initial} exceeds the capacity of {capacity}"
        )
        if queue.finite_population:
            crowded = inputs["initial"] > inputs["population"]
            yield Violation(crowded, "initial", "initial {initial} exceeds the population of {population}")


def search_start(queue: "Queue", name: str, inputs: Inputs) -> Array | None:
    """A value at which the queue is moderately loaded, and so quick to solve by any method."""
    if queue.schedule_steps:
        return None
    servers = np.where(np.isfinite(inputs["servers"]), inputs["servers"], 1.0)
    if queue.finite_population:
        busy_share = inputs["service_time"] / (inputs["service_time"] + inputs["think_time"])
        starts = {
            "servers": lambda: np.ceil(inputs["population"] * busy_share),
            "population": lambda: np.ceil(0.7 * servers / busy_share),
            "think_time": lambda: inputs["population"] * inputs["service_time"] / servers,
            "think_rate": lambda: servers / (inputs["population"] * inputs["service_time"]),
            "service_time": lambda: servers * inputs["think_time"] / inputs["population"],
            "service_rate": lambda: inputs["population"] * inputs["think_rate"] / servers,
        }
    else:
        working = 0.7 * servers
        starts = {
            "servers": lambda: np.ceil(inputs["offered_load"] + 0.5 * np.sqrt(inputs["offered_load"])),
            "arrival_rate": lambda: working / inputs["service_time"],
            "interarrival_time": lambda: inputs["service_time"] / working,
            "offered_load": lambda: working,
            "load_per_server": lambda: working / servers,
            "service_time": lambda: working / inputs["arrival_rate"],
            "service_rate": lambda: inputs["arrival_rate"] / working,
        }
    starts["patience"] = lambda: inputs["service_time"]
    return starts[name]() if name in starts else None  # type: ignore[no-untyped-call]


def search_estimate(queue: "Queue", name: str, metric: str, limit: Array, inputs: Inputs) -> Array | None:
    """The room that M/M/c/K would need for this loss."""
    if name not in ("capacity", "waiting_room") or metric != "p_loss" or not queue.plain or queue.finite_population:
        return None
    from qplan.models.markovian.erlang import room_for_loss

    room = np.ceil(room_for_loss(inputs["servers"], inputs["offered_load"], limit))
    return room + inputs["servers"] if name == "capacity" else room


def search_limits(queue: "Queue", name: str, inputs: Inputs) -> tuple[Array | float, Array | float]:
    if name == "capacity":
        return (1.0 if queue.routing else inputs["servers"]), np.inf
    if name == "servers":
        demand = inputs.get("think_rate" if queue.finite_population else "arrival_rate")
        least = 1.0 if demand is None or queue.transient else np.where(demand == 0, 0.0, 1.0)
        return least, np.inf if queue.routing else np.where(np.isnan(inputs["capacity"]), np.inf, inputs["capacity"])
    return -np.inf, np.inf


def is_monotone(queue: "Queue", name: str, metric: str) -> bool:
    """Claimed for Markovian queues only: elsewhere a change of solver along the way may put a step in the curve."""
    if not (queue.poisson and queue.exponential_service and queue.discipline == "FIFO"):
        return False
    if queue.abandons and replace(queue, abandons=False).plain and not queue.limited_room:
        return name == "servers" and metric in _WITH_ABANDONMENT
    return queue.plain and metric in _MONOTONE.get("capacity" if name == "waiting_room" else name, ())
