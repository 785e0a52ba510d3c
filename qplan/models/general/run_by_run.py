"""Turns a method that solves one run at a time into the solution of a batch."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from qplan.models.arrays import Array, Inputs, Rows, constant
from qplan.models.distributions import distribution
from qplan.models.general.answer import Answer, OutOfReach, Run
from qplan.models.general.conditions import note_shapes
from qplan.models.markovian.inversion import invert_tail, least_count
from qplan.models.markovian.steady_state import SteadyState
from qplan.models.model import EQUAL_WITHIN, Figure
from qplan.models.queue import Queue
from qplan.models.solver import Request, Status

# With room for everyone, these follow from the load alone.
_FREE_OF_SHAPE = frozenset({"utilization", "throughput", "p_loss"})
_QUANTILE_DIGITS = 11


def run_of(queue: Queue, inputs: Inputs, row: int) -> Run:
    names = ("arrival_scv", "service_scv", "offered_load", "servers", "capacity")
    arrival_scv, service_scv, *numbers = (float(inputs[name][row]) for name in names)
    return Run(distribution(queue.arrivals, 1.0, arrival_scv), distribution(queue.service, 1.0, service_scv), *numbers)


class RunByRun(SteadyState):
    """A figure that the method cannot vouch for makes its run an error, with the reason as a note."""

    def __init__(self, method: Callable[[Run], Answer], queue: Queue, inputs: Inputs, request: Request) -> None:
        super().__init__(inputs)
        self.most = inputs["capacity"]
        self.p_balk = constant(0.0, len(self.most))
        self._method, self._queue = method, queue
        self._answers: dict[int, Answer] = {}
        self._all = np.arange(len(self.most))

    def _each(self, figure: Callable[..., float], *arguments: Array, rows: Rows | None = None) -> Array:
        chosen = self._all if rows is None else rows
        values = np.zeros(len(chosen))
        for position, row in enumerate(chosen.tolist()):
            if self.status[row] != Status.OK:
                continue
            try:
                if row not in self._answers:
                    self._answers[row] = self._method(run_of(self._queue, self.inputs, row))
                values[position] = figure(self._answers[row], *(float(column[position]) for column in arguments))
                if not np.isfinite(values[position]):
                    raise FloatingPointError
            # A singular matrix, and the logarithm of what has underflowed, are ValueErrors.
            except (OutOfReach, ArithmeticError, ValueError) as error:
                values[position] = 0.0
                reason = (
                    error if isinstance(error, OutOfReach) else "the inputs are too extreme for floating-point numbers"
                )
                self.note(row, f"{reason}; method: simulate gives an estimate", Status.ERROR)
        return values

    @property
    def demand(self) -> Array:
        return self.inputs["offered_load"]

    @cached_property
    def p_at_once(self) -> Array:
        return self._each(lambda answer: answer.p_at_once)

    @cached_property
    def p_queue(self) -> Array:
        return self._each(lambda answer: answer.p_queue)

    @cached_property
    def p_loss(self) -> Array:
        return self._each(lambda answer: answer.p_loss)

    @cached_property
    def p_join(self) -> Array:
        if np.all(self.p_loss < 0.5):
            return 1 - self.p_loss
        return np.where(self.p_loss < 0.5, 1 - self.p_loss, self.p_at_once + self.p_queue)

    @property
    def busy(self) -> Array:
        return np.minimum(self.demand * self.p_join, self.inputs["servers"])

    @cached_property
    def mean_in_queue(self) -> Array:
        return self._each(lambda answer: answer.mean_in_queue)

    @property
    def p_empty(self) -> Array:
        return self._each(lambda answer: answer.p_n(0))

    def p_n(self, count: Array) -> Array:
        return self._each(lambda answer, n: answer.p_n(int(n)), count)

    def p_at_least(self, count: Array) -> Array:
        return self._each(lambda answer, n: answer.p_at_least(int(n)), count)

    def in_system_quantile(self, level: Array) -> Array:
        share = (1 - level) * (1 + EQUAL_WITHIN)
        guess = np.nan_to_num(self.mean_in_system)
        return least_count(lambda count: self.p_at_least(count + 1) <= share, guess, self.most)

    def _wait_tail(self, rows: Rows, time: Array) -> Array:
        return self._each(lambda answer, t: answer.wait_over(np.array([t]))[0] if t < np.inf else 0, time, rows=rows)

    def _response_tail(self, rows: Rows, time: Array) -> Array:
        return self._each(lambda answer, t: answer.response_over(t) if t < np.inf else 0, time, rows=rows)

    def of_waits(self, metric: str, argument: Array) -> Array:
        if metric == "service_level":
            in_time = self._each(lambda answer, t: answer.wait_within(t) if t < np.inf else 1, argument)
            return np.maximum(self.p_join * in_time, self.p_at_once)
        tail = self._response_tail if "response" in metric else self._wait_tail
        if not metric.endswith("quantile"):
            return tail(self._all, argument)
        mean, at_zero = self.mean_wait / self.service_time, self.p_wait
        if metric == "response_quantile":
            mean, at_zero = mean + 1, tail(self._all, np.zeros(len(mean)))
        times = invert_tail(tail, (1 - argument) * (1 + EQUAL_WITHIN), at_zero, mean / at_zero)
        # Rounding puts a quantile that lies on a jump of the tail, such as a fixed service time, exactly there.
        return np.array([float(f"{time:.{_QUANTILE_DIGITS}g}") for time in times])

    def value(self, figure: Figure) -> Array:
        values = super().value(figure)
        unlimited = np.isinf(self.most)
        if figure.metric not in _FREE_OF_SHAPE:
            unlimited &= (self.inputs["servers"] == 1) & (figure.metric == "p_empty")
        note_shapes(self, self._queue, self.inputs, arrivals=~unlimited, service=~unlimited)
        return values
