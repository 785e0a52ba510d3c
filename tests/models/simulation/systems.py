"""Builds runs for the simulator directly, without a scenario."""

import math
from dataclasses import dataclass

import numpy as np

from qplan.models.model import Figure
from qplan.models.queue import CustomerClass, Queue
from qplan.models.shape import Shape
from qplan.models.simulation.solution import SimulatedSolution
from qplan.models.solver import Request, SimulationSettings

GAMMA = Shape("gamma")
_DEFAULTS = {"service_time": 1, "service_scv": 1, "arrival_scv": 1, "servers": 1, "capacity": math.inf}


@dataclass(frozen=True)
class Joining:
    function: object
    text = "a function of n"
    needs = frozenset()

    def __call__(self, inputs, n):
        return np.atleast_2d(self.function(n))


def build(*, classes=None, joining=None, **keys):
    """A queue and one run's inputs. Times are gamma, and by default exponential; `classes` maps names to inputs."""
    structure = {"arrivals": GAMMA, "service": GAMMA}
    structure |= {name: keys.pop(name) for name in list(keys) if name in Queue.__dataclass_fields__}
    numbers = _DEFAULTS | keys
    for name, own in (classes or {}).items():
        structure["discipline"] = "PRI"
        numbers |= {f"{name}.{key}": value for key, value in (_DEFAULTS | keys | own).items()}
    queue = Queue(
        "test",
        classes=tuple(CustomerClass(name, structure["arrivals"], structure["service"]) for name in classes or ()),
        finite_population="population" in keys,
        abandons="patience" in keys,
        join_probability=Joining(joining) if joining else None,
        **structure,
    )
    return queue, {name: np.array([float(value)]) for name, value in numbers.items()}


def figure(name, argument=None):
    part, _, metric = name.rpartition(".")
    return Figure(metric, part or None, None if argument is None else np.array([float(argument)]))


class Simulated:
    """One simulated run. `run["mean_wait"]` and `run["p_n", 3]` are pairs of a value and its half-width."""

    def __init__(
        self, *asked, thresholds=(), sides_only=True, seed=1, precision=0.02, max_customers=200_000_000, **keys
    ):
        figures = tuple(self._figure(each) for each in asked)
        limits = tuple((self._figure(each), np.array([limit])) for each, limit in thresholds)
        request = Request(figures, SimulationSettings(seed, precision, max_customers), limits, sides_only=sides_only)
        self.solution = SimulatedSolution(*build(**keys), request)
        self.status, self.customers = self.solution.status[0], self.solution.customers

    @staticmethod
    def _figure(key):
        return figure(key) if isinstance(key, str) else figure(*key)

    def __getitem__(self, key):
        asked = self._figure(key)
        return self.solution.value(asked)[0], self.solution.half_width(asked)[0]

    @property
    def note(self):
        return "; ".join(text for _, text in self.solution.notes)

    def agrees(self, key, truth, within=0.1):
        """Within two half-widths, or about four standard errors, which are themselves small."""
        value, half_width = self[key]
        return abs(value - truth) <= 2 * half_width + 1e-9 * truth and half_width <= within * truth
