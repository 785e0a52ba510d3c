"""A single queueing station, as Kendall notation and its options describe it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from qplan.models import queue_sizing, queue_words
from qplan.models.arrays import Array, Inputs, Mask, run_count
from qplan.models.metrics import BOUNDS, METRICS, NUMBER_DISTRIBUTION, PLAIN
from qplan.models.model import EQUAL_WITHIN, Figure, Model, StateFunction, Violation
from qplan.models.records import Metric
from qplan.models.shape import EXPONENTIAL, Shape, assumed_name

Discipline = Literal["FIFO", "LIFO", "SIRO", "SJF", "SRPT", "PS", "PRI"]

_AT_A_MOMENT = NUMBER_DISTRIBUTION | (PLAIN - {"p_wait", "mean_wait", "mean_response", "p_abandon"})
_OF_A_CLASS = frozenset(METRICS) - BOUNDS - NUMBER_DISTRIBUTION - {"p_empty"}
_UNBOUNDED = frozenset({"mean_in_system", "mean_in_queue", "mean_wait", "mean_response"})
_UNBOUNDED_UNDER_FIFO = frozenset({"wait_quantile", "response_quantile", "in_system_quantile"})


@dataclass(frozen=True, eq=False)
class CustomerClass:
    name: str
    arrivals: Shape = EXPONENTIAL
    service: Shape = EXPONENTIAL


@dataclass(frozen=True, eq=False)
class Queue(Model):
    """Its inputs, with `inf` for what is unlimited:

    - always: `service_time`, `service_scv`, `arrival_scv`, `servers`, `capacity`, `waiting_room`;
    - an unlimited population: `arrival_rate`, `offered_load`, `load_per_server`;
    - a finite one: `population`, `think_time`, `think_rate`, and `arrivals` is the shape of the think time;
    - `abandons`: `patience`;
    - classes: `<class>.` before `arrival_rate`, `offered_load`, `service_time`, `service_scv` and `arrival_scv`,
      while the plain names hold the totals and the mixture's mean and scv;
    - `transient`: `at_time` and `initial`; with a schedule, `schedule.<i>.for` and `schedule.<i>.rate` for each
      i below `schedule_steps`, in place of `arrival_rate`, `offered_load` and `load_per_server`.

    With separate lines, `capacity` and `waiting_room` are those of one line, which has one server.
    """

    name: str
    arrivals: Shape = EXPONENTIAL
    service: Shape = EXPONENTIAL
    discipline: Discipline = "FIFO"
    limited_room: bool = False
    """The notation has a K. A run's capacity may still be `inf`."""
    finite_population: bool = False
    abandons: bool = False
    join_probability: StateFunction | None = None
    routing: Literal["random", "shortest"] | None = None
    """How arrivals pick one of separate lines; None for one shared line."""
    jockeying: bool = False
    classes: tuple[CustomerClass, ...] = ()
    """Highest priority first. With classes, their shapes count and not the queue's."""
    preemptive: bool = False
    transient: bool = False
    schedule_steps: int = 0

    @property
    def poisson(self) -> bool:
        return all(source.arrivals.family == "exponential" for source in self.classes or (self,))

    @property
    def exponential_service(self) -> bool:
        return all(source.service.family == "exponential" for source in self.classes or (self,))

    @property
    def plain(self) -> bool:
        """One shared line of one class in its steady state, which nobody balks at or abandons."""
        return not (self.routing or self.classes or self.transient or self.abandons or self.join_probability)

    def shape_note(self, *, arrivals: bool = True, service: bool = True) -> str:
        """Names the shapes that the user left to us, for a solver to note where a figure depends on them."""
        sources = self.classes or (self,)
        gaps = "think times" if self.finite_population else "times between arrivals"
        shapes = [(gaps, source.arrivals) for source in sources if arrivals]
        shapes += [("service times", source.service) for source in sources if service]
        said = dict.fromkeys(f"{what} are {assumed_name(shape)}" for what, shape in shapes if shape.assumed)
        return "assumes that " + " and ".join(said) if said else ""

    def metrics(self) -> Mapping[str, Metric]:
        names = _AT_A_MOMENT if self.transient else METRICS.keys() - (set() if self.finite_population else BOUNDS)
        return {name: metric for name, metric in METRICS.items() if name in names}

    def parts(self) -> tuple[str, ...]:
        return tuple(customer.name for customer in self.classes)

    def part_metrics(self) -> Mapping[str, Metric]:
        return {name: metric for name, metric in METRICS.items() if name in _OF_A_CLASS}

    def default_figures(self) -> tuple[Figure, ...]:
        hidden = set() if self.join_probability else {"p_balk"}
        if not self.abandons:
            hidden.add("p_abandon")
        if self.abandons or self.join_probability:
            hidden |= BOUNDS
        names = [name for name, metric in self.metrics().items() if not metric.argument and name not in hidden]
        whole = [Figure(name) for name in names]
        return (*whole, *(Figure(name, part) for part in self.parts() for name in names if name in _OF_A_CLASS))

    def assumptions(self) -> tuple[str, ...]:
        return queue_words.assumptions(self)

    def violations(self, inputs: Inputs) -> Iterator[Violation]:
        return queue_sizing.violations(self, inputs)

    def overloaded(self, inputs: Inputs) -> Mask:
        """Balking and classes are left to the solver: a higher class may be stable when the whole is not."""
        if self.transient or self.finite_population or self.abandons or self.join_probability or self.classes:
            return np.zeros(run_count(inputs), dtype=bool)
        load = inputs["load_per_server"]
        overloaded = load >= 1 - EQUAL_WITHIN
        if not overloaded.any():
            return overloaded
        clockwork = (inputs["arrival_scv"] == 0) & (inputs["service_scv"] == 0)
        if self.routing == "random":
            clockwork &= inputs["servers"] == 1
        return np.asarray(overloaded & np.isinf(inputs["capacity"]) & ~(clockwork & (load <= 1 + EQUAL_WITHIN)))

    def overload_note(self) -> str:
        return "work arrives at least as fast as the servers can do it, so the queue grows without limit"

    def unstable_value(self, metric: str) -> float:
        fifo = self.discipline == "FIFO"
        if metric in _UNBOUNDED or (fifo and metric in _UNBOUNDED_UNDER_FIFO):
            return math.inf
        if metric in ("p_wait", "utilization"):
            return 1.0
        return 0.0 if fifo and metric == "service_level" else math.nan

    def search_start(self, name: str, inputs: Inputs) -> Array | None:
        return queue_sizing.search_start(self, name, inputs)

    def search_estimate(self, name: str, metric: str, limit: Array, inputs: Inputs) -> Array | None:
        return queue_sizing.search_estimate(self, name, metric, limit, inputs)

    def search_limits(self, name: str, inputs: Inputs) -> tuple[Array | float, Array | float]:
        return queue_sizing.search_limits(self, name, inputs)

    def simplified(self) -> "Queue":
        shared = replace(self, discipline="FIFO", routing=None, jockeying=False, classes=(), preemptive=False)
        keeps_shapes = shared.plain and not (self.finite_population or self.classes)
        return shared if keeps_shapes else replace(shared, arrivals=EXPONENTIAL, service=EXPONENTIAL)

    def is_monotone(self, name: str, metric: str) -> bool:
        return queue_sizing.is_monotone(self, name, metric)
