"""What the solvers ask of a queue's structure and of its runs."""

from collections.abc import Collection
from typing import TypeGuard

import numpy as np

from qplan.models.arrays import Inputs, Mask
from qplan.models.distributions import phase_count
from qplan.models.metrics import ALL_BUT_BOUNDS, NUMBER_DISTRIBUTION, PLAIN
from qplan.models.model import Figure, Model
from qplan.models.queue import Queue
from qplan.models.shape import Shape
from qplan.models.solver import Solution

_LEAST_SPARE = 5e-10

BLIND = ("FIFO", "LIFO", "SIRO")
"""Disciplines that ignore size and interrupt nobody, and so share the distribution of the number present."""

_WITH_A_LEAST_GAP = ("deterministic", "discrete", "pareto")


def open_line(model: Model) -> TypeGuard[Queue]:
    """One shared line of one class, fed by an unlimited population, which nobody balks at or abandons."""
    return isinstance(model, Queue) and model.plain and not model.finite_population


def counts_as_fifo(model: Model) -> TypeGuard[Queue]:
    """With exponential service, sharing the servers also leaves the number present as it is under FIFO."""
    return open_line(model) and (model.discipline in BLIND or (model.discipline == "PS" and model.exponential_service))


def kept_from_fifo(queue: Queue) -> Collection[str]:
    """The metrics of FIFO that hold under the queue's discipline."""
    if queue.discipline == "FIFO":
        return ALL_BUT_BOUNDS
    return (PLAIN if queue.discipline in BLIND else PLAIN - {"p_wait"}) | NUMBER_DISTRIBUTION


def may_be_exponential(shape: Shape) -> bool:
    return bool(phase_count(shape, np.ones(1))[0] == 1)


def may_be_phase_type(shape: Shape) -> bool:
    return bool(np.isfinite(phase_count(shape, np.ones(1))[0]))


def _memoryless(shape: Shape, inputs: Inputs, name: str) -> Mask:
    if shape.family == "exponential":
        return np.ones(len(inputs[name]), dtype=bool)
    return np.asarray(phase_count(shape, inputs[name]) == 1)


def poisson_runs(queue: Queue, inputs: Inputs) -> Mask:
    """Also where another family happens to be the exponential, as E1 is."""
    sources = [(each.arrivals, f"{each.name}.") for each in queue.classes] or [(queue.arrivals, "")]
    return np.asarray(np.all([_memoryless(shape, inputs, f"{part}arrival_scv") for shape, part in sources], axis=0))


def exponential_runs(queue: Queue, inputs: Inputs) -> Mask:
    sources = [(each.service, f"{each.name}.") for each in queue.classes] or [(queue.service, "")]
    return np.asarray(np.all([_memoryless(shape, inputs, f"{part}service_scv") for shape, part in sources], axis=0))


def unlimited_room(inputs: Inputs) -> Mask:
    return np.isinf(inputs["capacity"])


def clear_of_saturation(inputs: Inputs) -> Mask:
    """Numerical methods lose a digit for each that a load shares with 1. Closer in, two moments are all but exact."""
    return np.asarray(np.isfinite(inputs["capacity"]) | (inputs["load_per_server"] < 1 - _LEAST_SPARE))


def single_server(queue: Queue, inputs: Inputs) -> Mask:
    """The runs that are M/G/1."""
    return np.asarray(poisson_runs(queue, inputs) & (inputs["servers"] == 1) & unlimited_room(inputs))


def note_shapes(
    solution: Solution,
    queue: Queue,
    inputs: Inputs,
    *,
    arrivals: Mask | bool = False,
    service: Mask | bool = False,
) -> None:
    """Says which shapes were assumed, for the runs in which a figure depends on them. A cv of 0 assumes nothing."""
    if not queue.shape_note():
        return
    on_arrivals, on_service = arrivals & (inputs["arrival_scv"] > 0), service & (inputs["service_scv"] > 0)
    for runs, text in ((on_arrivals, queue.shape_note(service=False)), (on_service, queue.shape_note(arrivals=False))):
        if text:
            solution.note(runs, text)


def heavy_tailed(queue: Queue, inputs: Inputs) -> Mask:
    """The runs whose service times have a tail that no exponential bounds."""
    return inputs["service_scv"] > {"pareto": 0, "lognormal": 0, "weibull": 1}.get(queue.service.family, np.inf)


def beyond_moments(queue: Queue, inputs: Inputs) -> Mask:
    """The runs whose moments come from rare, long jobs, which hold up nobody while another server is to spare."""
    wild = inputs["service_scv"] > {"pareto": 0.3, "lognormal": 2, "weibull": 3}.get(queue.service.family, np.inf)
    queues = np.isfinite(inputs["servers"]) & (inputs["waiting_room"] > 0)
    return np.asarray(wild & queues & (inputs["servers"] * (1 - inputs["load_per_server"]) > 1))


def better_simulated(queue: Queue, inputs: Inputs) -> Mask:
    """Limited room is left out, as a simulation cannot size it for a small loss."""
    return beyond_moments(queue, inputs) & unlimited_room(inputs)


def note_weak_spots(solution: Solution, queue: Queue, inputs: Inputs, figure: Figure) -> None:
    """For approximations, which see few moments and whose tails are all exponential in the end."""
    if figure.metric == "mean_wait":
        solution.note(beyond_moments(queue, inputs), "with so heavy a tail the approximate mean wait may be far out")
        if queue.arrivals.family in _WITH_A_LEAST_GAP:
            note = "with these times between arrivals a short approximate wait may be far out; qplan verify checks it"
            solution.note((inputs["servers"] > 1) | (queue.arrivals.family == "pareto"), note)
    if figure.argument is not None or figure.metric == "p_loss":
        runs = heavy_tailed(queue, inputs) & (figure.argument is not None or ~unlimited_room(inputs))
        solution.note(runs, "the approximation lightens the service time's heavy tail, so it understates rare events")
