"""Runs a queue through a named solver, with a mean service time of 2 unless told otherwise."""

import math

import numpy as np
import pytest

from qplan.models.general import SOLVERS
from qplan.models.model import Figure
from qplan.models.queue import Queue
from qplan.models.solver import Request
from tests.models.general.shapes import CATALOGUE

SERVICE_TIME = 2.0


def close(expected, rel=1e-7):
    """Relative all the way down: pytest's own absolute tolerance would pass any tiny probability."""
    return pytest.approx(expected, rel=rel, abs=1e-290)


class Solved:
    """Times, in arguments and results, are in mean service times."""

    def __init__(self, solver, arrivals, service, load, servers=1, capacity=math.inf, **options):
        (arrivals, arrival_scv), (service, service_scv) = (CATALOGUE.get(each, each) for each in (arrivals, service))
        queue = Queue("test", arrivals, service, limited_room=math.isfinite(capacity), **options)
        numbers = {
            "arrival_rate": load / SERVICE_TIME,
            "offered_load": load,
            "load_per_server": load / servers,
            "service_time": SERVICE_TIME,
            "arrival_scv": arrival_scv,
            "service_scv": service_scv,
            "servers": servers,
            "capacity": capacity,
            "waiting_room": capacity - servers if math.isfinite(capacity) else math.inf,
        }
        inputs = {name: np.array([value], dtype=float) for name, value in numbers.items()}
        (entry,) = (each for each in SOLVERS if each.name == solver)
        self.solution = entry.solve(queue, inputs, Request())

    def __call__(self, metric, argument=None):
        if metric in ("p_wait_over", "p_response_over", "service_level"):
            argument *= SERVICE_TIME
        figure = Figure(metric, argument=None if argument is None else np.array([argument], dtype=float))
        (value,) = self.solution.value(figure)
        return value / SERVICE_TIME if metric.startswith(("mean_w", "mean_r", "wait_", "response_")) else value

    def plain(self):
        names = ("utilization", "throughput", "p_empty", "p_loss", "p_wait", "mean_in_system", "mean_wait")
        return {name: self(name) for name in names}

    def counts(self):
        terms = {(metric, n): self(metric, n) for metric in ("p_n", "p_at_least") for n in (1, 2, 5, 40)}
        return {**terms, "quantile": self("in_system_quantile", 0.99)}

    def tails(self):
        tails = {(metric, t): self(metric, t) for metric in ("p_wait_over", "p_response_over") for t in (0, 0.4, 3, 25)}
        quantiles = {metric: self(metric, 0.995) for metric in ("wait_quantile", "response_quantile")}
        return {**tails, **quantiles, "not served in time": 1 - self("service_level", 0.7)}

    def everything(self):
        return {**self.plain(), **self.counts(), **self.tails()}
