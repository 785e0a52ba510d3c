"""Any number of like levels of a ladder at once, by repeated squaring."""

import math

import numpy as np

from qplan.models.arrays import Array


class _Squares:
    """A matrix to the powers 1, 2, 4 and so on, each scaled to a greatest entry of 1, with the log of that scale."""

    def __init__(self, matrix: Array) -> None:
        self._known = [self._scaled(matrix, 0.0)]

    @staticmethod
    def _scaled(matrix: Array, log_scale: float) -> tuple[Array, float]:
        peak = float(matrix.max())
        return matrix / peak, log_scale + math.log(peak)

    def __getitem__(self, doublings: int) -> tuple[Array, float]:
        while len(self._known) <= doublings:
            matrix, log_scale = self._known[-1]
            self._known.append(self._scaled(matrix @ matrix, 2 * log_scale))
        return self._known[doublings]


class Stretch:
    """Each level's probabilities, times `step`, are those of the level under it."""

    def __init__(self, step: Array) -> None:
        self._down = _Squares(step)
        self._up = _Squares(np.block([[step, np.ones((len(step), 1))], [np.zeros(len(step)), 1.0]]))

    def climb(self, scale: float, below: Array, levels: int) -> tuple[float, Array]:
        """The `scale` and `below` of a Level, that many levels higher."""
        both = np.append(below, scale)
        for doublings in range(levels.bit_length()):
            if levels >> doublings & 1:
                both = self._up[doublings][0] @ both
                both /= both.max()
        return float(both[-1]), both[:-1]

    def descend(self, weights: Array, levels: int) -> Array:
        """A level and that many under it, one to a row, up to a common factor."""
        rows, logs = weights[None, :], np.zeros(1)
        for doublings in range(levels.bit_length()):
            matrix, log_scale = self._down[doublings]
            more = levels + 1 - len(rows)
            rows, logs = np.vstack([rows, rows[:more] @ matrix]), np.append(logs, logs[:more] + log_scale)
        return np.asarray(rows * np.exp(logs - logs.max())[:, None])
