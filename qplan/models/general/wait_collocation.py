"""The tail of the wait in M/G/1, for service times that have a density."""

import numpy as np
from numpy.polynomial import chebyshev

from qplan.models.arrays import Array
from qplan.models.distributions import Continuous
from qplan.models.distributions.quadrature import gauss
from qplan.models.general.answer import OutOfReach

_DEGREE = 12
_NODES = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_TOLERANCE = 1e-9
_VANISHED = 1e-250
_MOST_TRIALS = 4000
_MOST_KINKS_ADDED = 6


class CollocatedWait:
    """Solves u(t) = λ E[(S − t)⁺] + λ ∫ u(t − x) P(S > x) dx for u(t) = P(W > t), panel after panel.

    On each panel u is a polynomial that meets the equation at Chebyshev points. A panel is narrowed until the
    last coefficients are below 1e-9 of the least value on it, so the accuracy is relative, far out and at kinks
    alike. The equation has only positive terms. Panels do not depend on how far the tail has been asked for.
    """

    def __init__(self, service: Continuous, load: float) -> None:
        self._service, self._load = service, load
        survival = service.survival(service.edges)
        matters = (1 - survival) * service.edges > 1e-14
        self._cuts = np.union1d(np.append(service.edges[matters], service.kinks), service.edges[np.argmax(matters)])
        self._survival_at_cuts = service.survival(self._cuts)
        # The tail is least smooth at sums of the density's jumps, so panels end there.
        kinks = np.zeros(1)
        for _ in range(_MOST_KINKS_ADDED):
            kinks = np.union1d(kinks, np.add.outer(kinks, service.kinks))
        self._stops = np.append(kinks, np.inf)
        self._edges = np.zeros(1)
        self._coefficients = np.empty((0, _DEGREE + 1))
        self._last, self._width, self._trials = load, 0.01, 0

    def __call__(self, t: Array) -> Array:
        edges = self.edges(float(t.max()))
        values = np.zeros(len(t))
        known = t < edges[-1]
        panel = np.searchsorted(edges, t[known], side="right") - 1
        position = 2 * (t[known] - edges[panel]) / np.diff(edges)[panel] - 1
        values[known] = chebyshev.chebval(position, self._coefficients[panel].T, tensor=False)
        return values

    def edges(self, until: float) -> Array:
        """The panels up to the first that ends past `until`, or to where the tail vanishes."""
        while self._edges[-1] <= until and self._last > _VANISHED:
            self._extend()
        return self._edges[: np.searchsorted(self._edges, until, side="right") + 1]

    def _extend(self) -> None:
        self._trials += 1
        if self._trials > _MOST_TRIALS:
            raise OutOfReach("the tail of the wait did not reach an accuracy of 1e-6")
        start = float(self._edges[-1])
        stop = self._stops[np.searchsorted(self._stops, start * (1 + 1e-13), side="right")]
        end = min(start + self._width, stop)
        values = self._collocate(start, end)
        coefficients = _TO_COEFFICIENTS @ values
        error = np.abs(coefficients[-2:]).max() / values.min() if values.min() > 0 else np.inf
        scale = float(np.clip(0.8 * (_TOLERANCE / max(error, 1e-30)) ** (1 / _DEGREE), 0.2, 3))
        if error > _TOLERANCE:
            self._width = (end - start) * min(scale, 0.5)
            return
        self._edges = np.append(self._edges, end)
        self._coefficients = np.vstack([self._coefficients, coefficients])
        self._last = float(values[-1])
        if end < stop:
            self._width *= scale

    def _collocate(self, start: float, end: float) -> Array:
        """The tail at the Chebyshev points of a new panel; at the first it continues the panel before."""
        edges = np.append(self._edges, end)
        targets = start + (end - start) * (_NODES[1:] + 1) / 2
        # Longer service times add less than the rounding error.
        cuts = self._cuts[: np.count_nonzero(self._survival_at_cuts > 1e-22 * self._last) + 1]
        bounds = np.column_stack([targets[:, None] - edges, np.tile(cuts, (_DEGREE, 1))])
        bounds = np.sort(np.clip(bounds, 0, np.minimum(targets, cuts[-1])[:, None]), axis=1)
        target, piece = np.nonzero(np.diff(bounds, axis=1))
        lower, upper = bounds[target, piece], bounds[target, piece + 1]
        lags, weights = gauss(lower, upper)
        weights *= self._load * self._service.survival(lags)

        panel = np.clip(np.searchsorted(edges, targets[target] - (lower + upper) / 2) - 1, 0, len(edges) - 2)
        offsets = (targets[target] - edges[panel])[:, None] - lags
        position = np.clip(2 * offsets / np.diff(edges)[panel, None] - 1, -1, 1)
        integrals = np.einsum("pn,pnd->pd", weights, chebyshev.chebvander(position, _DEGREE))

        past = panel < len(self._coefficients)
        history = np.einsum("pd,pd->p", integrals[past], self._coefficients[panel[past]])
        known = self._load * self._service.excess(targets) + np.bincount(target[past], history, _DEGREE)
        own = np.zeros((_DEGREE, _DEGREE + 1))
        np.add.at(own, target[~past], integrals[~past])
        own = own @ _TO_COEFFICIENTS
        return np.append(self._last, np.linalg.solve(np.eye(_DEGREE) - own[:, 1:], known + own[:, 0] * self._last))
