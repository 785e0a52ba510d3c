"""What every Markovian queue derives in the same way, once its solver has weighed the states."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from qplan.models.arrays import Array, Inputs, Mask, Rows, is_constant, run_count
from qplan.models.markovian.waiting import Delay, Waits
from qplan.models.metrics import METRICS
from qplan.models.model import EQUAL_WITHIN, Figure
from qplan.models.solver import Solution, Status


def covers(level: Array, at_most: Array, more: Array) -> Mask:
    """Whether a number is at or past its quantile, judged by the lesser of its two tails."""
    return np.where(level < 0.5, at_most >= level * (1 - EQUAL_WITHIN), more <= (1 - level) * (1 + EQUAL_WITHIN))


class SteadyState(Solution):
    """A metric without an argument is the attribute of its name. Rates inside are per mean service time."""

    most: Array
    """The greatest number that can be present."""

    def __init__(self, inputs: Inputs) -> None:
        super().__init__(run_count(inputs))
        self.inputs = inputs
        self.service_time = inputs["service_time"]

    @property
    @abstractmethod
    def demand(self) -> Array:
        """The mean rate of arrivals, whether they join or not."""

    @property
    @abstractmethod
    def p_at_once(self) -> Array:
        """The share of all arrivals that go straight to a server."""

    @property
    @abstractmethod
    def p_queue(self) -> Array:
        """The share of all arrivals that join the queue."""

    @property
    @abstractmethod
    def busy(self) -> Array:
        """The mean number of busy servers."""

    @property
    @abstractmethod
    def mean_in_queue(self) -> Array: ...

    def of_number(self, metric: str, argument: Array) -> Array:
        """A metric of the number present, at a whole count from 0 to `most` or a level between 0 and 1.

        Unless overridden, it is the method of that name.
        """
        values: Array = getattr(self, metric)(argument)
        return values

    @abstractmethod
    def of_waits(self, metric: str, argument: Array) -> Array:
        """One of the metrics of `Waits`."""

    @cached_property
    def p_join(self) -> Array:
        return self.p_at_once + self.p_queue

    def _per_joiner(self, amount: Array, without_any: float = 0.0) -> Array:
        if is_constant(self.p_join) and self.p_join[0] == 1:
            return amount
        each = amount / self.p_join
        each[self.p_join == 0] = without_any
        return each

    @cached_property
    def p_wait(self) -> Array:
        return self._per_joiner(self.p_queue)

    @property
    def utilization(self) -> Array:
        return self.busy / self.inputs["servers"]

    @property
    def throughput(self) -> Array:
        return self.busy / self.service_time

    @property
    def mean_in_system(self) -> Array:
        return self.busy + self.mean_in_queue

    @property
    def p_abandon(self) -> Array:
        if "patience" not in self.inputs:
            return np.zeros(len(self.status))
        return self.mean_in_queue / self.demand * (self.service_time / self.inputs["patience"])

    @cached_property
    def mean_wait(self) -> Array:
        return self._per_joiner(self.mean_in_queue / self.demand) * self.service_time

    @property
    def mean_response(self) -> Array:
        if "patience" not in self.inputs:
            return self.mean_wait + self.service_time
        return self.mean_wait + self._per_joiner(self.busy / self.demand, 1.0) * self.service_time

    @cached_property
    def _mixture(self) -> tuple[Array, Array, Array, Array]:
        return self.p_join, self.p_wait, self._per_joiner(self.p_at_once, 1.0), self.mean_wait / self.service_time

    def mix(self, delay: Delay, rows: Rows | slice) -> Waits:
        """The waits of some runs, given the delay of those who queue in them."""
        return Waits(delay, *(column[rows] for column in self._mixture))

    @np.errstate(all="ignore")
    def value(self, figure: Figure) -> Array:
        metric, argument = METRICS[figure.metric], figure.argument
        if isinstance(argument, np.ndarray):
            # An argument is NaN where it comes from a figure that is itself empty.
            known = ~np.isnan(argument)
            values = np.where(known, self._function(metric.name, np.where(known, argument, 0.0)), np.nan)
        else:
            values = getattr(self, metric.name)
        if (
            metric.kind == "share"
            and len(values)
            and not ((values.min() > 0 and values.max() <= 1) or is_constant(values))
        ):
            values = np.clip(values, 0.0, 1.0) + 0.0  # adding 0 turns −0 into 0
        return np.where(self.status == Status.OK, values, np.nan) if self.notes else values

    def _function(self, metric: str, argument: Array) -> Array:
        if METRICS[metric].argument == "count":
            whole = np.round(argument)
            exact = np.abs(argument - whole) <= EQUAL_WITHIN * np.abs(whole)
            count = np.where(exact, whole, np.ceil(argument))
            possible = (count >= 0) & (count <= self.most) & np.isfinite(count)
            values = np.where(possible, self.of_number(metric, np.where(possible, count, 0.0)), 0.0)
            return np.where(exact, values, 0.0) if metric == "p_n" else np.where(count <= 0, 1.0, values)
        if METRICS[metric].argument == "time":
            before_arrival = 0.0 if metric == "service_level" else 1.0
            values = self.of_waits(metric, np.maximum(argument, 0) / self.service_time)
            return np.where(argument < 0, before_arrival, values)
        inside = (argument > 0) & (argument < 1)
        level = np.where(inside, argument, 0.5)
        if metric == "in_system_quantile":
            values, greatest = self.of_number(metric, level), self.most
        else:
            values = self.of_waits(metric, level) * self.service_time
            greatest = np.where((metric == "response_quantile") | (self.most > self.inputs["servers"]), np.inf, 0.0)
        return np.where(inside, values, np.where(argument > 0, greatest, 0.0))
