"""Queues that behave as their Markovian twin does, although some of their times are not exponential."""

from collections.abc import Collection
from dataclasses import replace
from typing import TypeGuard

import numpy as np

from qplan.models.arrays import Array, Inputs, Mask, constant, run_count
from qplan.models.distributions import distribution
from qplan.models.general.borrowed import Borrowed, exact_solvers
from qplan.models.general.conditions import (
    BLIND,
    exponential_runs,
    kept_from_fifo,
    may_be_exponential,
    note_shapes,
    open_line,
    poisson_runs,
)
from qplan.models.metrics import ALL_BUT_BOUNDS, NUMBER_DISTRIBUTION, RESPONSE_DISTRIBUTION
from qplan.models.model import Figure, Model
from qplan.models.queue import Discipline, Queue
from qplan.models.shape import EXPONENTIAL
from qplan.models.solver import Accuracy, Solver


def _twin(queue: Queue, discipline: Discipline) -> Queue:
    return replace(queue, arrivals=EXPONENTIAL, service=EXPONENTIAL, discipline=discipline)


class Twin(Borrowed):
    """A finite population's think times matter only through their mean, so they are never noted as assumed."""

    def __init__(self, queue: Queue, inputs: Inputs, discipline: Discipline = "FIFO") -> None:
        runs = run_count(inputs)
        exponential = {**inputs, "arrival_scv": constant(1.0, runs), "service_scv": constant(1.0, runs)}
        super().__init__(runs, [(np.arange(runs), _twin(queue, discipline), exponential)])
        self.queue, self.inputs = queue, inputs
        note_shapes(self, queue, inputs, arrivals=not queue.finite_population)


class ExponentialTwin(Twin):
    def __init__(self, queue: Queue, inputs: Inputs) -> None:
        super().__init__(queue, inputs, queue.discipline)
        note_shapes(self, queue, inputs, service=True)


class NoQueue(Twin):
    """Whoever joins is served at once, so the response is the service time."""

    def value(self, figure: Figure) -> Array:
        if figure.metric not in RESPONSE_DISTRIBUTION:
            return super().value(figure)
        note_shapes(self, self.queue, self.inputs, service=True)
        assert isinstance(figure.argument, np.ndarray)
        scv, mean = self.inputs["service_scv"], self.inputs["service_time"]
        values = np.empty(len(scv))
        for shared in np.unique(scv):
            service, runs = distribution(self.queue.service, 1.0, float(shared)), scv == shared
            if figure.metric == "response_quantile":
                values[runs] = service.quantile(figure.argument[runs]) * mean[runs]
            else:
                values[runs] = service.survival(figure.argument[runs] / mean[runs])
        return values


class InfiniteServers(NoQueue):
    """Little's law needs nothing of the arrivals but their rate."""

    def __init__(self, queue: Queue, inputs: Inputs) -> None:
        super().__init__(replace(queue, arrivals=EXPONENTIAL), inputs)


def _has_twin(model: Model) -> TypeGuard[Queue]:
    return (
        isinstance(model, Queue)
        and not (model.routing or model.classes or model.transient)
        and not (model.poisson and model.exponential_service and model.discipline in BLIND)
        and (model.finite_population or may_be_exponential(model.arrivals))
    )


def _random_arrivals(queue: Queue, inputs: Inputs) -> Mask:
    if queue.finite_population:
        # With nothing random at all, the long run depends on how the sources started.
        return (inputs["arrival_scv"] > 0) | (inputs["service_scv"] > 0)
    return poisson_runs(queue, inputs)


def _nobody_queues(queue: Queue, inputs: Inputs) -> Mask:
    most = np.minimum(inputs["capacity"], inputs.get("population", np.inf))
    return _random_arrivals(queue, inputs) & (most <= inputs["servers"])


def _of_exponential_twin(queue: Queue) -> Collection[str]:
    twin = _twin(queue, queue.discipline)
    return ALL_BUT_BOUNDS if any(exact_solvers(twin, "p_wait_over")) else kept_from_fifo(queue)


NO_QUEUE = Solver(
    name="no-queue",
    covers="M/G/∞, M/G/c/c, and Engset with any think and service times",
    method="Only the means matter, so the Markovian formulas apply, to 1e-9 relative.",
    reference="Kelly, Reversibility and Stochastic Networks (1979)",
    example={"model": "M/G/inf", "arrival_rate": "40/h", "service_time": "12 min", "service_cv": 1.5},
    accuracy=Accuracy.EXACT,
    accepts=_has_twin,
    gives=lambda queue: ALL_BUT_BOUNDS,
    solve=lambda queue, inputs, request: NoQueue(queue, inputs),
    reaches=_nobody_queues,
)
SHARING = Solver(
    name="processor-sharing",
    covers="M/G/c/K/N/PS: means, loss and the number present",
    method="Only the means matter, so the Markovian formulas apply, to 1e-9 relative.",
    reference="Kelly, Reversibility and Stochastic Networks (1979)",
    example={"model": "M/G/1/PS", "arrival_rate": "8/s", "service_time": "100 ms", "service_cv": 3},
    accuracy=Accuracy.EXACT,
    accepts=lambda model: _has_twin(model) and model.discipline == "PS" and not model.abandons,
    gives=kept_from_fifo,
    solve=lambda queue, inputs, request: Twin(queue, inputs),
    reaches=_random_arrivals,
)
EXPONENTIAL_TWIN = Solver(
    name="markovian-twin",
    covers="G/M/c/K/N+M with any think times; a G, Ek or H2 that is exponential",
    method="Think times matter only through their mean, so the Markovian formulas apply, to 1e-9 relative.",
    reference="Bunday and Scraton, The G/M/r Machine Interference Model (1980)",
    example={"model": "D/M/2/inf/24", "think_time": "20 min", "service_time": "1 min"},
    accuracy=Accuracy.EXACT,
    accepts=lambda model: _has_twin(model) and model.discipline in BLIND and may_be_exponential(model.service),
    gives=_of_exponential_twin,
    solve=lambda queue, inputs, request: ExponentialTwin(queue, inputs),
    reaches=lambda queue, inputs: (
        _random_arrivals(queue, inputs)
        & exponential_runs(queue, inputs)
        # The tails of the other disciplines are known only with room for everyone.
        & (queue.discipline == "FIFO" or not open_line(queue) or np.isinf(inputs["capacity"]))
    ),
)
INFINITE_SERVERS = Solver(
    name="infinite-servers",
    covers="G/G/∞: all but the distribution of the number present",
    method="Little's law; the response is the service time.",
    reference="Little, A Proof for the Queuing Formula: L = λW (1961)",
    example={"model": "D/U/inf", "arrival_rate": "40/h", "service_time": "12 min"},
    accuracy=Accuracy.EXACT,
    accepts=lambda model: open_line(model) and not model.poisson,
    gives=lambda queue: ALL_BUT_BOUNDS - NUMBER_DISTRIBUTION - {"p_empty"},
    solve=lambda queue, inputs, request: InfiniteServers(queue, inputs),
    reaches=lambda queue, inputs: np.isinf(inputs["servers"]),
)
