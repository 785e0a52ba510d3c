"""The waits in M/M/c when the latest arrival, or one picked at random, is served next."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from scipy import special

from qplan.models.arrays import Array, Inputs, Rows
from qplan.models.distributions.quadrature import panels
from qplan.models.general.conditions import open_line, unlimited_room
from qplan.models.markovian.closed_form import ClosedForm
from qplan.models.markovian.endless_line import EndlessLine
from qplan.models.metrics import RESPONSE_DISTRIBUTION, WAIT_DISTRIBUTION
from qplan.models.solver import Accuracy, Solver

# Long waits and high loads draw their weight from ever smaller angles.
_ANGLES, _WEIGHTS = panels(np.concatenate([np.geomspace(1e-14, 1, 90), np.pi - np.geomspace(1.8, 1e-4, 20)]))
_RUNS_AT_ONCE = 256


class _Mixture(EndlessLine, ABC):
    """The wait of one who queues is a mix of exponentials, of rates cμ (1 + ρ − 2 √ρ cos θ) for θ from 0 to π.

    The weights are positive, so Gauss's quadrature over θ keeps its relative accuracy however far out.
    """

    def __init__(self, servers: Array, load: Array, inputs: Inputs) -> None:
        super().__init__(servers, load, inputs)
        self._server_rate, self._root = servers, np.sqrt(load / servers)
        self._root_gap = (servers - load) / servers / (1 + self._root)

    @abstractmethod
    def _density(self, rates: Array, root_gap: Array) -> Array:
        """Up to a factor, given the rates over cμ and 1 − √ρ."""

    def _mix(self, rows: Rows, time: Array, chance: Callable[[Array, Array], Array]) -> Array:
        values = np.empty(len(rows))
        for first in range(0, len(rows), _RUNS_AT_ONCE):
            some = slice(first, first + _RUNS_AT_ONCE)
            runs = rows[some, None]
            rates = self._root_gap[runs] ** 2 + 4 * self._root[runs] * np.sin(_ANGLES / 2) ** 2
            weights = _WEIGHTS * self._density(rates, self._root_gap[runs])
            chances = chance(rates * self._server_rate[runs], time[some, None])
            values[some] = (weights * chances).sum(axis=1) / weights.sum(axis=1)
        return values

    def waiting(self, rows: Rows, time: Array) -> Array:
        return self._mix(rows, time, lambda rate, t: np.exp(-rate * t))

    def started(self, rows: Rows, time: Array) -> Array:
        return self._mix(rows, time, lambda rate, t: -np.expm1(-rate * t))

    def present(self, rows: Rows, time: Array) -> Array:
        def chance(rate: Array, t: Array) -> Array:
            slower = np.minimum(rate, 1)
            return np.asarray(np.exp(-slower * t) * (1 + slower * t * special.exprel(-np.abs(rate - 1) * t)))

        return self._mix(rows, time, chance)


class LastComeLine(_Mixture):
    """The wait is a busy period of M/M/1 with the rates λ and cμ."""

    def _density(self, rates: Array, root_gap: Array) -> Array:
        return np.asarray(np.sin(_ANGLES) ** 2 / rates)


class RandomOrderLine(_Mixture):
    """Pollaczek's integral, in the form that Flatto gave it."""

    def _density(self, rates: Array, root_gap: Array) -> Array:
        turn = np.arctan2(np.sin(_ANGLES), root_gap - 2 * np.sin(_ANGLES / 2) ** 2)
        cotangent = 1 / np.tan(_ANGLES)
        exponent = (2 * turn - _ANGLES) * cotangent - np.logaddexp(np.pi * cotangent, 0)
        return np.asarray(np.exp(exponent) * np.sin(_ANGLES) / rates**2)


_LINES = {"LIFO": LastComeLine, "SIRO": RandomOrderLine}

SOLVER = Solver(
    name="other-orders",
    covers="M/M/c/LIFO, M/M/c/SIRO: tails of wait and response",
    method="The wait as a continuous mix of exponentials, by Gauss quadrature, to 1e-6 relative.",
    reference="Flatto, The Waiting Time Distribution for the Random Order Service M/M/1 Queue (1997)",
    example={
        "model": "M/M/2/SIRO",
        "arrival_rate": "45/h",
        "service_time": "2 min",
        "metrics": {"late": "p_wait_over(10 min)"},
    },
    accuracy=Accuracy.EXACT,
    accepts=lambda model: (
        open_line(model) and model.discipline in _LINES and model.poisson and model.exponential_service
    ),
    gives=lambda queue: WAIT_DISTRIBUTION | RESPONSE_DISTRIBUTION,
    solve=lambda queue, inputs, request: ClosedForm(inputs, _LINES[queue.discipline]),
    reaches=lambda queue, inputs: unlimited_room(inputs),
    cost="loop",
)
