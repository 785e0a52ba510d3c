"""The distributions of wait and response in a first-come, first-served line. Times are in mean service times."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from qplan.models.arrays import Array, Rows
from qplan.models.markovian.inversion import invert_tail

# A later time is as good as never, and this one can still be multiplied by a rate.
_NEVER = 1e150


class Delay(Protocol):
    """What becomes of a customer who has to queue, in each of some runs."""

    def waiting(self, rows: Rows, time: Array) -> Array:
        """The chance of being still in the queue."""

    def started(self, rows: Rows, time: Array) -> Array:
        """The chance of having reached a server."""

    def present(self, rows: Rows, time: Array) -> Array:
        """The chance of being still in the queue or in service."""


@dataclass(frozen=True, eq=False)
class Waits:
    """Mixes those who queue with those served at once. Each public method is the metric of its name."""

    delay: Delay
    p_join: Array
    p_wait: Array
    p_prompt: Array
    """1 − p_wait, but accurate where it is tiny."""
    mean_wait: Array

    @property
    def _all(self) -> Rows:
        return np.arange(len(self.p_wait))

    def _wait_tail(self, rows: Rows, time: Array) -> Array:
        return self.p_wait[rows] * self.delay.waiting(rows, np.minimum(time, _NEVER))

    def _response_tail(self, rows: Rows, time: Array) -> Array:
        present = self.delay.present(rows, np.minimum(time, _NEVER))
        return self.p_prompt[rows] * np.exp(-time) + self.p_wait[rows] * present

    def p_wait_over(self, time: Array) -> Array:
        return self._wait_tail(self._all, time)

    def p_response_over(self, time: Array) -> Array:
        return self._response_tail(self._all, time)

    def service_level(self, time: Array) -> Array:
        started = self.delay.started(self._all, np.minimum(time, _NEVER))
        return self.p_join * (self.p_prompt + self.p_wait * started)

    def wait_quantile(self, level: Array) -> Array:
        guess = self.mean_wait / self.p_wait * np.minimum(np.log(self.p_wait / (1 - level)), 1)
        return invert_tail(self._wait_tail, 1 - level, self.p_wait, guess)

    def response_quantile(self, level: Array) -> Array:
        guess = self.mean_wait - np.log1p(-level)
        return invert_tail(self._response_tail, 1 - level, np.ones(len(level)), guess)
