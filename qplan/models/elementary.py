"""Figures that hold for any distribution and discipline: a queue without arrivals, and a finite population's bounds."""

from typing import Any

import numpy as np

from qplan.models.arrays import Array, Inputs, Mask, constant, run_count
from qplan.models.metrics import ALL_BUT_BOUNDS, BOUNDS, RESPONSE_DISTRIBUTION
from qplan.models.model import Figure
from qplan.models.queue import Queue
from qplan.models.solver import Accuracy, Request, Solution, Solver

_ANY_METHOD = ("auto", "exact", "approximate", "simulate")


class Idle(Solution):
    """The limit as demand falls to 0: the system is empty, and whoever does arrive is served at once."""

    def __init__(self, queue: Queue, inputs: Inputs, request: Request) -> None:
        super().__init__(run_count(inputs))
        self._queue, self._inputs = queue, inputs
        self._joining = constant(1.0, len(self.status))
        if queue.join_probability:
            self._joining = np.clip(queue.join_probability(inputs, np.zeros(1))[:, 0], 0, 1)

    def value(self, figure: Figure) -> Array:
        metric, argument = figure.metric, np.asarray(figure.argument)
        if metric in RESPONSE_DISTRIBUTION:
            return self._service_distribution(figure)
        if metric == "mean_response":
            return self._inputs[f"{figure.part}.service_time" if figure.part else "service_time"]
        if metric in ("p_n", "p_at_least"):
            return np.asarray(argument == 0, dtype=float)
        if metric in ("service_level", "p_balk"):
            return self._joining if metric == "service_level" else 1 - self._joining
        return constant(float(metric == "p_empty"), len(self.status))

    def _service_distribution(self, figure: Figure) -> Array:
        from qplan.models.distributions import distribution

        queue, runs = self._queue, len(self.status)
        if queue.classes and not figure.part:
            self.note(
                np.arange(runs), "with no arrivals the mix of classes is unknown, and so is the response's spread"
            )
            return constant(np.nan, runs)
        shape = next((each.service for each in queue.classes if each.name == figure.part), queue.service)
        if shape.assumed:
            self.note(np.arange(runs), queue.shape_note(arrivals=False))
        prefix = f"{figure.part}." if figure.part else ""
        asked = np.column_stack(
            [self._inputs[f"{prefix}service_time"], self._inputs[f"{prefix}service_scv"], np.asarray(figure.argument)]
        )
        distinct, index = np.unique(asked, axis=0, return_inverse=True)
        function = "survival" if figure.metric == "p_response_over" else "quantile"
        values = [
            getattr(distribution(shape, mean, scv), function)(np.array([at]))[0] if mean else 0.0
            for mean, scv, at in distinct
        ]
        return np.array(values, dtype=float)[index.ravel()]


class Bounds(Solution):
    """Asymptotic bounds, from Little's law alone: they need only that everyone who arrives is served."""

    def __init__(self, queue: Queue, inputs: Inputs, request: Request) -> None:
        super().__init__(run_count(inputs))
        self._inputs = inputs

    def value(self, figure: Figure) -> Array:
        servers, population, service, think = (
            self._inputs[name] for name in ("servers", "population", "service_time", "think_time")
        )
        with np.errstate(all="ignore"):
            unhindered = population / (service + think)
            bounds = {
                "saturation_population": np.where(np.isinf(think), np.inf, servers * (service + think) / service),
                "utilization_upper_bound": np.where(
                    unhindered == 0, 0.0, np.minimum(1, unhindered * service / servers)
                ),
                "throughput_upper_bound": np.fmin(unhindered, servers / service),
                "response_lower_bound": np.fmax(service, population * service / servers - think),
            }
        return np.asarray(bounds[figure.metric])


def _steady_queue(model: Any) -> bool:
    return isinstance(model, Queue) and not model.transient


def _no_arrivals(queue: Queue, inputs: Inputs) -> Mask:
    return np.asarray(inputs["think_rate" if queue.finite_population else "arrival_rate"] == 0)


def _serves_all_who_join(model: Any) -> bool:
    return _steady_queue(model) and model.finite_population and not (model.abandons or model.join_probability)


def _room_for_everyone(queue: Queue, inputs: Inputs) -> Mask:
    return np.isinf(inputs["capacity"]) | (inputs["capacity"] >= inputs["population"])


SOLVERS = (
    Solver(
        name="no-arrivals",
        covers="any queue with no demand",
        method="Each figure's limit as demand falls to 0.",
        reference="Follows from the definitions.",
        example={"model": "M/M/3", "arrival_rate": 0, "service_time": 2},
        accuracy=Accuracy.EXACT,
        accepts=_steady_queue,
        gives=lambda model: ALL_BUT_BOUNDS,
        solve=Idle,
        reaches=_no_arrivals,
        methods=_ANY_METHOD,
    ),
    Solver(
        name="bounds",
        covers="finite populations where everyone is served",
        method="Asymptotic bounds on utilization, throughput and response, which hold for any distribution.",
        reference="Lazowska, Zahorjan, Graham and Sevcik, Quantitative System Performance (1984).",
        example={"model": "M/M/1/∞/20", "think_time": 10, "service_time": 0.5},
        accuracy=Accuracy.EXACT,
        accepts=_serves_all_who_join,
        gives=lambda model: BOUNDS,
        solve=Bounds,
        reaches=_room_for_everyone,
        methods=_ANY_METHOD,
    ),
)
