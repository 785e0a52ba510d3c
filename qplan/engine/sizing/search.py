"""Finds the edge of the feasible values by galloping and bisection, for conditions that are each monotone.

Monotone conditions leave one feasible interval. The search first finds any point in it: from a stable anchor,
it follows the conditions that fail there until they hold, and steps back if it has overshot. From that point
it moves to the wanted end of the interval.
"""

from itertools import count

import numpy as np

from qplan.engine.sizing.judge import Judge
from qplan.engine.sizing.line import Line
from qplan.engine.sizing.secant import Secant
from qplan.engine.sizing.trial import Block, Trial
from qplan.models.arrays import Array, Mask, Rows
from qplan.scenario.ranges import without_noise

_MOST_ERRORS = 4
_STEPS_BEFORE_STALL = 7
_SIMULATED_STEPS_BEFORE_STALL = 4


class Search:
    """`favoured` is -1 for the least value and 1 for the greatest."""

    def __init__(self, judge: Judge, line: Line, favoured: int) -> None:
        self.judge, self.line, self.favoured = judge, line, favoured
        runs, conditions = len(line.start), len(judge.sides)
        self.good = np.full(runs, np.nan)
        self.bad = np.full(runs, np.nan)
        """The nearest value beyond `good` that is known not to be feasible."""
        self.conflict, self.abandoned, self.settled = np.zeros((3, runs), dtype=bool)
        """The conditions pull apart; a simulation has given up; nothing lies between `good` and `bad`."""
        self._rejected: list[tuple[Rows, Array]] = []
        self._anchor = np.full(runs, np.nan)
        self._failing = np.zeros((conditions, runs), dtype=bool)
        self._slack, self._noise = np.zeros((2, conditions, runs))

    def reject(self, rows: Rows, values: Array) -> None:
        self._rejected.append((rows, values))

    def seek(self, rows: Rows) -> None:
        """Finds a feasible value for as many of the rows as have one."""
        if not len(rows):
            return
        self._anchor_at(rows, self.line.start[rows])
        for direction in (-self.favoured, self.favoured):
            self._find_anchor(rows[np.isnan(self._anchor[rows])], direction)
        for direction in (-self.favoured, self.favoured):
            self._chase(
                rows[~np.isnan(self._anchor[rows]) & np.isnan(self.good[rows]) & ~self.abandoned[rows]], direction
            )

    def try_unlimited(self, rows: Rows) -> None:
        if len(rows):
            self._try(rows, np.full(len(rows), np.inf))

    def narrow(self, rows: Rows) -> None:
        """Moves `good` to the favoured end of the feasible values, with `bad` just beyond."""
        self._recall_rejected()
        active = rows[np.isnan(self.bad[rows])]
        origin = self.good.copy()
        for steps in count():
            values = self.line.step(origin[active], self.favoured, steps, active)
            moved = values != self.good[active]
            if not moved.any():
                break
            active = active[moved][self._settle(active[moved], values[moved]).feasible]
        active = bracketed = rows[~np.isnan(self.bad[rows])]
        smooth = not (self.line.whole or self.judge.simulated)
        secant = Secant(self.judge, self.line, bracketed, self.good, self.bad) if smooth and len(bracketed) else None
        while len(active := self._still_open(active, self.good, self.bad)):
            good, bad = self.good[active], self.bad[active]
            values = secant.propose(active, good, bad) if secant else self.line.middle(good, bad)
            trial = self._settle(active, values)
            if secant:
                secant.learn(active, values, trial.margin)
        self.settled[bracketed] = self.line.touching(self.good[bracketed], self.bad[bracketed], bracketed)
        if smooth:
            self._prefer_round(rows)

    def _try(self, rows: Rows, values: Array) -> Trial:
        trial = self.judge(rows, {self.judge.sizing.names[0]: values})
        self.good[rows[trial.feasible]] = values[trial.feasible]
        if self.judge.simulated:
            self.abandoned[rows[trial.hopeless]] = True
        return trial

    def _probe(self, rows: Rows, values: Array) -> Trial:
        trial = self._try(rows, values)
        self.reject(rows[~trial.feasible], values[~trial.feasible])
        return trial

    def _settle(self, rows: Rows, values: Array) -> Trial:
        trial = self._try(rows, values)
        self.bad[rows[~trial.feasible]] = values[~trial.feasible]
        return trial

    def _still_open(self, rows: Rows, first: Array, second: Array) -> Rows:
        done = self.line.touching(first[rows], second[rows], rows) | self.abandoned[rows]
        return rows[~done & (self.judge.errors[rows] < _MOST_ERRORS)]

    def _anchor_at(self, rows: Rows, values: Array) -> Mask:
        trial = self._probe(rows, values)
        usable: Mask = trial.block == Block.NONE
        self._anchor[rows[usable]] = values[usable]
        self._failing[:, rows], self._slack[:, rows], self._noise[:, rows] = ~trial.holds, trial.slack, trial.noise
        return usable

    def _find_anchor(self, rows: Rows, direction: int) -> None:
        previous = self.line.start[rows]
        for steps in count():
            values = self.line.step(self.line.start[rows], direction, steps, rows)
            moved = (values != previous) & (self.judge.errors[rows] < _MOST_ERRORS)
            if not moved.any():
                return
            blocked = ~self._anchor_at(rows[moved], values[moved])
            rows, previous = rows[moved][blocked], values[moved][blocked]

    def _chase(self, rows: Rows, direction: int) -> None:
        """`near` is short of where the anchor's failing conditions come to hold, and `far` is past it."""
        near, far = self._anchor.copy(), np.full(len(self._anchor), np.nan)
        active, previous = rows, self._slack[:, rows]
        for steps in count():
            values = self.line.step(self._anchor[active], direction, steps, active)
            moved = values != near[active]
            if not moved.any():
                break
            active, values = active[moved], values[moved]
            trial, short = self._bracket(active, values, near, far)
            going = short & ~self._is_futile(active, trial, previous[:, moved], steps) & ~self.abandoned[active]
            active, previous = active[going], trial.slack[:, going]
        active = rows[~np.isnan(far[rows])]
        while len(active := self._still_open(active[np.isnan(self.good[active])], near, far)):
            self._bracket(active, self.line.middle(near[active], far[active]), near, far)

    def _bracket(self, rows: Rows, values: Array, near: Array, far: Array) -> tuple[Trial, Mask]:
        trial = self._probe(rows, values)
        short = (trial.block == Block.NONE) & (self._failing[:, rows] & ~trial.holds).any(axis=0)
        near[rows[short]], far[rows[~short]] = values[short], values[~short]
        return trial, short

    def _is_futile(self, rows: Rows, trial: Trial, previous: Array, steps: int) -> Mask:
        """Whether going on in this direction cannot help: something gets worse, or no longer gets better."""
        failing = self._failing[:, rows]
        with np.errstate(invalid="ignore"):
            gain = trial.slack - self._slack[:, rows]
            size = np.abs(trial.limit) + np.abs(trial.slack)
            doubt = trial.noise + self._noise[:, rows] + 1e-9 * size
            worse, better = (failing & (gain < -doubt)).any(axis=0), failing & (gain > doubt)
            flat = failing & ~trial.holds & (np.abs(trial.slack - previous) <= trial.noise + 1e-13 * size)
        broke_another = (trial.fails & ~failing).any(axis=0) & (trial.block == Block.NONE)
        self.conflict[rows] |= np.where(worse, better.any(axis=0), broke_another)
        stalled = np.where(
            self.judge.ever_simulated[rows],
            flat.any(axis=0) & (steps >= _SIMULATED_STEPS_BEFORE_STALL),
            (flat & better).any(axis=0) & (steps >= _STEPS_BEFORE_STALL),
        )
        return np.asarray(worse | broke_another | stalled)

    def _recall_rejected(self) -> None:
        for rows, values in self._rejected:
            beyond = self.favoured * (values - self.good[rows]) > 0
            nearer = beyond & ~(self.favoured * (values - self.bad[rows]) >= 0)
            self.bad[rows[nearer]] = values[nearer]
        self._rejected.clear()

    def _prefer_round(self, rows: Rows) -> None:
        """Gives 400 rather than 399.999999997, where that is feasible too."""
        rounded = without_noise(self.good[rows], digits=7, within=4 * self.line.tolerance)
        differs = rounded != self.good[rows]
        if differs.any():
            self._try(rows[differs], np.clip(rounded, self.line.lower[rows], self.line.upper[rows])[differs])
