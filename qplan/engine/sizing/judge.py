"""Tries candidate values on runs, and remembers what it saw so that a failure can be explained."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from qplan.engine import intervals
from qplan.engine.asks import Ask, asks_in, single_ask, sizing_formulas
from qplan.engine.comparisons import sides_of
from qplan.engine.figures import Figures
from qplan.engine.sizing.line import starting_values
from qplan.language.formula import Formula
from qplan.models.arrays import Array, Mask, Rows
from qplan.models.solver import Status
from qplan.scenario.plan import Sizing
from qplan.sweep.expanding import Group
from qplan.sweep.inputs import not_allowed, steps_after

_NOISE = 1e-9


class Block(IntEnum):
    """Why a candidate's conditions do not even count."""

    NONE = 0
    NOT_ALLOWED = 1
    UNSTABLE = 2
    ERROR = 3


@dataclass(frozen=True, eq=False)
class Trial:
    """The last axis runs over the candidates, the first (where there are two) over the conditions."""

    block: NDArray[np.int8]
    holds: Mask
    fails: Mask
    """Under simulation a condition may neither hold nor fail."""
    slack: Array
    noise: Array
    """The half-width of the slack."""
    limit: Array
    cost: Array

    @cached_property
    def feasible(self) -> Mask:
        return np.asarray((self.block == Block.NONE) & self.holds.all(axis=0))

    @cached_property
    def undecided(self) -> Mask:
        return np.asarray((self.block == Block.NONE) & ~self.feasible & ~self.fails.any(axis=0))

    @cached_property
    def margin(self) -> Array:
        """The least slack, as a share of its limit; infinite where there is no such measure."""
        with np.errstate(all="ignore"):
            shares = self.slack / np.where(self.limit == 0, 1.0, np.abs(self.limit))
        shares = np.where(np.isnan(shares), np.where(self.holds, np.inf, -np.inf), shares)
        return np.where(self.block == Block.NONE, shares.min(axis=0, initial=np.inf), -np.inf)

    @property
    def hopeless(self) -> Mask:
        """Undecided by so much that the simulation must have run out of customers."""
        return np.asarray(self.undecided & (~self.holds & (self.noise > np.abs(self.limit) / 2)).any(axis=0))


class Judge:
    def __init__(self, group: Group, sizing: Sizing, method: str | None = None) -> None:
        self.group, self.sizing, self._method = group, sizing, method
        self.sides = [sides_of(group.scenario, condition) for condition in sizing.conditions]
        self.changed = [*sizing.names, *(step.name for step in steps_after(group.variant, sizing.names))]
        self._formulas = sizing_formulas(group.scenario)
        solvers = Figures(
            group.with_values(starting_values(group, sizing)), self._formulas, method=method
        ).choice.runs_of
        self.simulated = any(solver.cost == "simulation" for solver in solvers)
        self.quick = all(solver.cost == "vector" for solver in solvers)
        self._thresholds = self._find_thresholds()
        self._remembered: dict[tuple[float, ...], Trial] = {}
        shape = len(sizing.conditions), len(group)
        self.best_slack, self.best_limit = np.full(shape, -np.inf), np.full(shape, np.nan)
        self.ever_held = np.zeros(shape, dtype=bool)
        self.ever_open, self.ever_undecided, self.ever_unstable = np.zeros((3, len(group)), dtype=bool)
        self.errors = np.zeros(len(group), dtype=int)
        self.error_notes: dict[int, str] = {}
        self.careful = False
        """Whether to keep `closest`: for each run, the value with the greatest margin so far."""
        self.closest, self._closest_margin = np.full(len(group), np.nan), np.full(len(group), -np.inf)

    def __call__(self, rows: Rows, values: Mapping[str, Array]) -> Trial:
        if not self.simulated:
            return self._try(rows, values)
        trials = []
        for index, row in enumerate(rows.tolist()):
            key = (row, *(float(column[index]) for column in values.values()))
            if key not in self._remembered:
                one = slice(index, index + 1)
                self._remembered[key] = self._try(rows[one], {name: column[one] for name, column in values.items()})
            trials.append(self._remembered[key])
        return Trial(
            *(np.concatenate([getattr(trial, each.name) for trial in trials], axis=-1) for each in fields(Trial))
        )

    def notes_at_start(self, rows: Rows) -> dict[int, str]:
        """What the solvers say first of these runs where the search begins."""
        group = self.group.take(rows)
        values = starting_values(group, self.sizing)
        figures = Figures(group.with_values(values), (), method=self._method)
        unstable = figures.status() == Status.UNSTABLE
        return {int(rows[place]): f"at {tried}, {text}" for place, tried, text in _notes(figures, unstable, values)}

    def _find_thresholds(self) -> list[tuple[Ask, Formula]]:
        """A simulation may stop early only if every condition is one figure against a known limit."""
        scenario, model, found = self.group.scenario, self.group.variant.model, []
        for condition, sides in zip(self.sizing.conditions, self.sides, strict=True):
            if asks_in(scenario, model, [condition]):
                ask = single_ask(scenario, sides.figure) if sides and sides.sign else None
                if sides is None or ask is None or asks_in(scenario, model, [sides.limit]):
                    return []
                found.append((ask, sides.limit))
        return [] if self.sizing.objective else found

    def _try(self, rows: Rows, values: Mapping[str, Array]) -> Trial:
        group = self.group.take(rows).with_values(values)
        wrong = not_allowed(group.variant, group.inputs, self.changed, len(rows))
        given = np.where(wrong, np.int8(Status.INFEASIBLE), np.int8(Status.OK))
        figures = Figures(group, self._formulas, method=self._method, status=given, thresholds=self._thresholds)
        shape = len(self.sides), len(rows)
        holds, fails = np.empty(shape, dtype=bool), np.empty(shape, dtype=bool)
        slack, noise, limit = np.full(shape, np.nan), np.zeros(shape), np.full(shape, np.nan)
        for index, (condition, sides) in enumerate(zip(self.sizing.conditions, self.sides, strict=True)):
            holds[index], fails[index] = intervals.decide(figures, condition)
            if sides:
                limit[index] = figures.numbers(sides.limit)
                slack[index] = sides.slack(figures.numbers(sides.figure), limit[index])
                if (width := intervals.half_width(figures, sides.figure)) is not None:
                    noise[index] = np.nan_to_num(width, posinf=np.inf)
        cost = figures.numbers(self.sizing.objective) if self.sizing.objective else np.zeros(len(rows))
        status = figures.status()
        block = np.zeros(len(rows), dtype=np.int8)
        if status.any():
            block[status != Status.OK] = Block.ERROR
            block[status == Status.UNSTABLE] = Block.UNSTABLE
            block[wrong] = Block.NOT_ALLOWED
        trial = Trial(block, holds, fails, slack, noise, limit, cost)
        self._remember(rows, trial, figures, values)
        return trial

    def _remember(self, rows: Rows, trial: Trial, figures: Figures, values: Mapping[str, Array]) -> None:
        self.ever_unstable[rows[trial.block == Block.UNSTABLE]] = True
        self.ever_undecided[rows[trial.undecided]] = True
        failing = np.flatnonzero((trial.block == Block.NONE) & ~trial.feasible)
        seen = rows[failing]
        self.ever_open[seen] = True
        for index in range(len(self.sides)):
            slack = trial.slack[index, failing]
            self.ever_held[index, seen[trial.holds[index, failing]]] = True
            np.maximum.at(self.best_slack[index], seen, np.where(np.isnan(slack), -np.inf, slack))
            best = slack == self.best_slack[index, seen]
            self.best_limit[index, seen[best]] = trial.limit[index, failing[best]]
        if self.careful:
            self._keep_closest(rows, trial.margin, values[self.sizing.names[0]])
        broken = trial.block == Block.ERROR
        if broken.any():
            self.errors[rows[broken]] += 1
            for place, tried, text in _notes(figures, broken, values):
                self.error_notes[int(rows[place])] = f"the search could not solve {tried}: {text}"

    def _keep_closest(self, rows: Rows, margins: Array, values: Array) -> None:
        """Of values whose margins differ by noise alone, the earlier stays: it is the quicker to solve."""
        closer = np.flatnonzero(margins * (1 + _NOISE) > self._closest_margin[rows])
        np.maximum.at(self._closest_margin, rows[closer], margins[closer])
        best = closer[margins[closer] == self._closest_margin[rows[closer]]][::-1]
        self.closest[rows[best]] = values[best]


def _notes(figures: Figures, chosen: Mask, values: Mapping[str, Array]) -> Iterator[tuple[int, str, str]]:
    """Each note on the chosen candidates, with its place and the values tried; the first comes last."""
    for places, text in reversed(figures.notes()):
        for place in places[chosen[places]][::-1].tolist():
            yield place, ", ".join(f"{name} = {column[place]:.6g}" for name, column in values.items()), text
