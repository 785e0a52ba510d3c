"""The function start · exp(T t), for a matrix T with no negative entry off its diagonal."""

import numpy as np

from qplan.models.arrays import Array

NEGLIGIBLE = 1e-300
_TAYLOR_TERMS = 24
_MOST_SQUARINGS = 80
_WIDTH_PER_STEP = 32
"""With a matrix this many times wider than there are steps, taking them one by one is quicker than squaring."""


class MatrixExponential:
    """Adds and multiplies only numbers of one sign, so tiny entries are as accurate as large ones.

    Time is counted in steps of 1 / (2θ), with θ the fastest rate. Whole steps use repeated squares of one
    step's matrix, which are kept; the rest of a step is a uniformized series. The error grows as θt × 1e-16.
    """

    def __init__(self, start: Array, matrix: Array) -> None:
        self._start = start
        self._rate = 2 * float(np.abs(matrix).max())
        self._half_jump = np.eye(len(start)) / 2 + matrix / self._rate
        self._squares: dict[int, Array] = {}

    def __call__(self, t: Array) -> Array:
        """One row for each time."""
        part, steps = np.modf(np.clip(t, 0, 2.0**_MOST_SQUARINGS / self._rate) * self._rate)
        rows = self._within_step(np.tile(self._start, (len(t), 1)), part[:, None])
        if len(t) * steps.max(initial=0) <= len(self._start) / _WIDTH_PER_STEP:
            for step in range(int(steps.max(initial=0))):
                rows[steps > step] = self._within_step(rows[steps > step], 1.0)
            return rows
        power = 0
        while steps.any():
            steps, odd = np.divmod(steps, 2)
            rows[odd == 1] = rows[odd == 1] @ self._square(power)
            power += 1
        return rows

    def _within_step(self, rows: Array, part: Array | float) -> Array:
        total = rows.copy()
        for order in range(1, _TAYLOR_TERMS):
            rows = rows @ self._half_jump * (part / order)
            total += rows
        return total * np.exp(-part / 2)

    def _square(self, power: int) -> Array:
        if power not in self._squares:
            if power:
                last = self._square(power - 1)
                square = last @ last if last.any() else last
            else:
                square = self._within_step(np.eye(len(self._start)), 1.0)
            self._squares[power] = np.where(square < NEGLIGIBLE, 0, square)
        return self._squares[power]
