"""Chooses real values between a feasible and an infeasible one, in far fewer steps than bisection."""

import numpy as np

from qplan.engine.sizing.judge import Judge
from qplan.engine.sizing.line import Line
from qplan.models.arrays import Array, Rows


class Secant:
    """Draws a line through the margins at each run's last two values.

    As in Brent's method, it bisects where that leaves the bracket, or where the steps do not shrink.
    """

    def __init__(self, judge: Judge, line: Line, rows: Rows, good: Array, bad: Array) -> None:
        self._line = line
        self._values, self._margins, self._steps = np.full((3, 2, len(good)), np.inf)
        self._least_step = np.full(len(good), line.tolerance / 2)
        for index, end in enumerate((bad, good)):
            self._values[index, rows] = end[rows]
            self._margins[index, rows] = judge.recall(rows, {judge.sizing.names[0]: end[rows]}).margin

    @np.errstate(all="ignore")
    def propose(self, rows: Rows, good: Array, bad: Array) -> Array:
        (earlier, last), (before, now) = self._values[:, rows], self._margins[:, rows]
        low, high, size = np.minimum(good, bad), np.maximum(good, bad), np.maximum(np.abs(good), np.abs(bad))
        guess = last - now * (last - earlier) / (now - before)
        keep_off = np.minimum(self._least_step[rows] * size, (high - low) / 2)
        inside = np.clip(guess, low + keep_off, high - keep_off)
        # Noise, and the tolerance of comparisons, put the edge a little off the margin's zero: push ever harder.
        pushed = np.abs(guess - last) < keep_off
        self._least_step[rows[pushed]] *= 4
        converging = (inside == guess) & (np.abs(guess - last) < self._steps[0, rows] / 2)
        trusted = np.isfinite(before) & (high - low < size / 2) & (pushed | converging)
        return np.where(trusted, inside, self._line.middle(good, bad))

    def learn(self, rows: Rows, values: Array, margins: Array) -> None:
        steps = np.abs(values - self._values[1, rows])
        for pair, new in ((self._values, values), (self._margins, margins), (self._steps, steps)):
            pair[0, rows], pair[1, rows] = pair[1, rows], new
