"""A population that moves up or down by one, at rates that depend on its size."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from qplan.models.arrays import Array, Inputs, run_count
from qplan.models.metrics import METRICS, NUMBER_DISTRIBUTION
from qplan.models.model import Figure, Model, StateFunction, Violation
from qplan.models.parameters import PARAMETERS
from qplan.models.processes.rates import ListedRates, Rates
from qplan.models.processes.runs import alike, curve
from qplan.models.processes.survey import Extent, explore
from qplan.models.records import Metric, Parameter

BIRTH_RATE = Parameter("birth_rate", "birth rate", "Arrivals per time unit while n are present.", -1)
DEATH_RATE = Parameter("death_rate", "death rate", "Departures per time unit while n are present.", -1)
SERVERS = replace(PARAMETERS["servers"], least=1)

CLASSIFICATION = Metric(
    "classification",
    "classification",
    "Whether the process settles (ergodic), returns ever more rarely (null_recurrent) or drifts away (transient).",
    kind="text",
)
_METRICS = {
    "classification": CLASSIFICATION,
    **METRICS,
    "throughput": replace(
        METRICS["throughput"], meaning="Deaths per time unit; in the long run, also the mean arrival rate."
    ),
}
_ALWAYS = NUMBER_DISTRIBUTION | {"classification", "throughput", "p_empty", "mean_in_system", "mean_response"}
_WITH_SERVERS = frozenset({"utilization", "p_wait", "mean_in_queue", "mean_wait"})
_LONG_RUN_ONLY = frozenset({"classification", "p_wait", "mean_wait", "mean_response"})
_UNBOUNDED = frozenset({"mean_in_system", "mean_in_queue", "mean_wait", "mean_response", "in_system_quantile"})


@dataclass(frozen=True, eq=False)
class BirthDeath(Model):
    """Its inputs are those that the rates need, `capacity` and `servers` where it has them, and if `transient`,
    `at_time` and `initial`."""

    birth: StateFunction
    death: StateFunction
    limited_room: bool = False
    has_servers: bool = False
    transient: bool = False
    name: str = "birth-death"

    @property
    def listed_top(self) -> float:
        """The last state that the lists leave, if a rate is a list."""
        lists = [len(rate.names) for rate in (self.birth, self.death) if isinstance(rate, ListedRates)]
        return min(lists, default=math.inf)

    @property
    def process_inputs(self) -> frozenset[str]:
        """The inputs that fix how the number present moves."""
        optional = {"capacity": self.limited_room, "initial": self.transient}
        return self.birth.needs | self.death.needs | {name for name, present in optional.items() if present}

    def extent(self, inputs: Inputs, run: int) -> Extent:
        top = min(self.listed_top, inputs["capacity"][run] if self.limited_room else math.inf)
        rates = Rates(curve(self.birth, inputs, run), curve(self.death, inputs, run), float(top))
        return explore(rates, inputs["initial"][run] if self.transient else 0.0)

    def metrics(self) -> Mapping[str, Metric]:
        names = _ALWAYS | (_WITH_SERVERS if self.has_servers else set()) | ({"p_loss"} if self.limited_room else set())
        hidden = _LONG_RUN_ONLY if self.transient else frozenset()
        return {name: metric for name, metric in _METRICS.items() if name in names - hidden}

    def withheld(self) -> Mapping[str, str]:
        needs = {"p_loss": "capacity"} | dict.fromkeys(_WITH_SERVERS, "servers")
        hidden = {*self.metrics(), *(_LONG_RUN_ONLY if self.transient else ())}
        return {
            name: f"a birth-death process has it only with '{key}'" for name, key in needs.items() if name not in hidden
        }

    def default_figures(self) -> tuple[Figure, ...]:
        return tuple(Figure(name) for name, metric in self.metrics().items() if not metric.argument)

    def assumptions(self) -> tuple[str, ...]:
        said = [
            "The number present, n, moves by one at a time, after exponential times that depend on n alone.",
            f"The birth rate is {self.birth.text}, and the death rate is {self.death.text}.",
        ]
        if self.limited_room:
            said.append("Births that find the system full are lost.")
        if self.has_servers:
            said.append("The servers only tell who counts as waiting; they do not change the death rate.")
        moment = "Figures describe one moment, not the long run."
        return (*said, moment if self.transient else "Figures are long-run averages, from an empty start.")

    def violations(self, inputs: Inputs) -> Iterator[Violation]:
        if self.transient:
            if self.limited_room:
                crowded = inputs["initial"] > inputs["capacity"]
                yield Violation(crowded, "initial", "initial {initial} exceeds the capacity of {capacity}")
            beyond = inputs["initial"] > self.listed_top
            yield Violation(beyond, "initial", f"initial {{initial}} is past the last listed state, {self.listed_top}")
        for rows in alike(inputs, self.process_inputs):
            if fault := self.extent(inputs, rows[0]).fault:
                runs = np.isin(np.arange(run_count(inputs)), rows)
                cure = "write max(..., 0) to stop it at 0, or set a capacity" if fault.value < 0 else ""
                yield Violation(runs, fault.key, fault.message, cure)
                return

    def unstable_value(self, metric: str) -> float | None:
        if metric == "classification":
            return None
        if metric in ("p_wait", "utilization"):
            return 1.0
        return math.inf if metric in _UNBOUNDED else math.nan

    def search_start(self, name: str, inputs: Inputs) -> Array | None:
        if name == "birth_rate" and "death_rate" in inputs:
            return 0.7 * inputs["death_rate"]
        if name == "death_rate" and "birth_rate" in inputs:
            return inputs["birth_rate"] / 0.7
        return None

    def search_limits(self, name: str, inputs: Inputs) -> tuple[Array | float, Array | float]:
        if name == "capacity" and self.transient:
            return inputs["initial"], np.inf
        if name == "initial":
            return 0.0, np.minimum(inputs["capacity"], self.listed_top) if self.limited_room else self.listed_top
        return -np.inf, np.inf

    def is_monotone(self, name: str, metric: str) -> bool:
        """Unless the rates themselves use it, more room only adds states, and more servers only shorten the queue."""
        if name in self.birth.needs | self.death.needs:
            return False
        if name == "servers":
            return True
        return name in ("capacity", "initial") and metric in (
            "mean_in_system",
            "mean_in_queue",
            "p_at_least",
            "p_empty",
        )
