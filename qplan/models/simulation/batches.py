"""A run as it grows: sums over a bounded number of equal batches of arrivals."""

from typing import Literal, NamedTuple

import numpy as np

from qplan.models.arrays import Array
from qplan.models.simulation.histogram import BINS, Histogram
from qplan.models.simulation.intervals import GROUPS
from qplan.models.simulation.kernels.event_loop import EventLoop
from qplan.models.simulation.kernels.fifo import FifoLine
from qplan.models.simulation.kernels.ledger import CLOCK, SUMS, Step
from qplan.models.simulation.system import System, Target

_WARM_UP_GROUPS = 2
_STRIDE = GROUPS + _WARM_UP_GROUPS
_FEWEST, _MOST = 4 * _STRIDE, 8 * _STRIDE
_SMALLEST_BATCH = 512

Quantity = Literal["wait", "response", "delay", "present"]
QUANTITIES: dict[str, Quantity] = {
    "p_n": "present",
    "p_at_least": "present",
    "in_system_quantile": "present",
    "p_wait_over": "wait",
    "wait_quantile": "wait",
    "p_response_over": "response",
    "response_quantile": "response",
    "service_level": "delay",
}
"""For each metric with an argument, what in the trace it is read from."""


class _Observed(NamedTuple):
    quantity: Quantity
    kind: int | None


class Batches:
    """Holds 128 to 256 batches; when they run out, neighbours merge. The first sixteenth is the warm-up."""

    def __init__(self, system: System, targets: list[Target], seed: int, max_customers: int) -> None:
        self.system = system
        self._max_customers = max_customers
        self.size = max(max_customers // _FEWEST, 1)
        while self.size >= 2 * _SMALLEST_BATCH:  # So that doubling it again ends just at the limit.
            self.size //= 2
        self._count = 0
        self._counted = [target for target in targets if target.metric in QUANTITIES and not is_quantile(target)]
        self._histograms = {
            _observed(target): Histogram(1.0 if whole else system.typical_work, whole)
            for target in filter(is_quantile, targets)
            for whole in [target.metric == "in_system_quantile"]
        }
        self._tables: dict[object, Array] = {
            "sums": np.zeros((_MOST, len(system.sources) * SUMS.itemsize // 8)),
            "clock": np.zeros((_MOST, CLOCK.itemsize // 8)),
            **{target: np.zeros((_MOST, 1)) for target in self._counted},
            **{observed: np.zeros((_MOST, BINS)) for observed in self._histograms},
        }
        if FifoLine.covers(system) and all(QUANTITIES.get(target.metric) != "present" for target in targets):
            self._engine: FifoLine | EventLoop = FifoLine(system, seed)
        else:
            self._engine = EventLoop(system, seed)

    @property
    def customers(self) -> int:
        return self._count * self.size

    @property
    def exhausted(self) -> bool:
        return self.customers + _STRIDE * self.size * (2 if self._count == _MOST else 1) > self._max_customers

    def extend(self) -> None:
        """Simulates up to the next length at which the batches make whole groups: an eighth to a quarter more."""
        if self._count == _MOST:
            for table in self._tables.values():
                table[:_FEWEST] = table[::2] + table[1::2]
                table[_FEWEST:] = 0
            self._count, self.size = _FEWEST, 2 * self.size
        for _ in range(_STRIDE if self._count else _FEWEST):
            self._add_batch()

    def sums(self, field: str, kind: int | None) -> Array:
        table = self._kept("sums").view(SUMS)[field]
        return np.asarray(table.sum(axis=1) if kind is None else table[:, kind])

    def clock(self, field: str) -> Array:
        return self._kept("clock").view(CLOCK)[field][:, 0]

    def counted(self, target: Target) -> Array:
        """The customers, or the time, for which the target's condition held."""
        return self._kept(target)[:, 0]

    def histogram(self, target: Target) -> tuple[Histogram, Array]:
        return self._histograms[_observed(target)], self._kept(_observed(target))

    def _kept(self, name: object) -> Array:
        return self._tables[name][self._count // _STRIDE * _WARM_UP_GROUPS : self._count]

    def _add_batch(self) -> None:
        remaining, row, ledger = self.size, self._count, self._engine.ledger
        while remaining:
            step = self._engine.step(remaining)
            remaining -= step.arrivals
            for target in self._counted:
                values, weights = self._trace(_observed(target), step)
                self._tables[target][row] += weights @ self._holds(target, values)
            for observed, histogram in self._histograms.items():
                histogram.count(self._tables[observed][row], *self._trace(observed, step))
        for name, records in (("sums", ledger.sums), ("clock", ledger.clock)):
            numbers = records.view(np.float64)
            self._tables[name][row] = numbers
            numbers[:] = 0
        self._count += 1

    def _trace(self, observed: _Observed, step: Step) -> tuple[Array, Array]:
        """The latest values of a quantity, and their weights."""
        if observed.quantity == "present":
            levels = self._engine.ledger.levels[: step.levels]
            return levels["present"], levels["span"]
        exits = self._engine.ledger.exits[: step.exits]
        values = exits[observed.quantity]
        if observed.kind is not None:
            values = values[exits["kind"] == observed.kind]
        return values, np.ones(len(values))

    def _holds(self, target: Target, values: Array) -> Array:
        if target.metric in ("p_n", "p_at_least"):
            holds = values == target.argument if target.metric == "p_n" else values >= target.argument
        else:
            limit = min(target.argument * (1 + 1e-12) + self.system.tie_tolerance, np.finfo(float).max)
            holds = values <= limit if target.metric == "service_level" else values > limit
        return np.asarray(holds, dtype=float)


def is_quantile(target: Target) -> bool:
    return target.metric.endswith("_quantile")


def _observed(target: Target) -> _Observed:
    return _Observed(QUANTITIES[target.metric], target.kind)
