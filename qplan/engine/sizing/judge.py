"""Tries candidate values on runs, and remembers what it saw so that a failure can be explained."""

from collections.abc import Iterator, Mapping

import numpy as np

from qplan.engine import intervals
from qplan.engine.asks import sizing_formulas
from qplan.engine.comparisons import sides_of, thresholds_of
from qplan.engine.figures import Figures
from qplan.engine.sizing.line import starting_values
from qplan.engine.sizing.trial import Block, Trial
from qplan.models.arrays import Array, Mask, Rows
from qplan.models.solver import Status
from qplan.scenario.plan import Sizing
from qplan.sweep.expanding import Group
from qplan.sweep.inputs import not_allowed, steps_after

_NOISE = 1e-9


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
        self._thresholds = thresholds_of(group.scenario, group.variant.model, sizing)
        self._history: list[tuple[Rows, Mapping[str, Array], Trial]] = []
        shape = len(sizing.conditions), len(group)
        self.best_slack, self.best_limit = np.full(shape, -np.inf), np.full(shape, np.nan)
        self.ever_held = np.zeros(shape, dtype=bool)
        self.ever_open, self.ever_undecided, self.ever_unstable = np.zeros((3, len(group)), dtype=bool)
        self.ever_simulated = np.full(len(group), self.simulated)
        """A search that starts among analytic figures may still reach values that must be simulated."""
        self.errors = np.zeros(len(group), dtype=int)
        self.error_notes: dict[int, str] = {}
        self.careful = False
        """Whether to keep `closest`: for each run, the value with the greatest margin so far."""
        self.closest, self._closest_margin = np.full(len(group), np.nan), np.full(len(group), -np.inf)

    def __call__(self, rows: Rows, values: Mapping[str, Array]) -> Trial:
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

    def recall(self, rows: Rows, values: Mapping[str, Array]) -> Trial:
        """As a call, for distinct rows, but what was slow to solve is not solved again."""
        place = np.full(len(self.group), -1)
        place[rows] = np.arange(len(rows))
        found: list[tuple[Rows, Trial]] = []
        for tried_rows, tried, trial in self._history:
            same = [tried[name] == column[place[tried_rows]] for name, column in values.items()]
            hits = np.flatnonzero((place[tried_rows] >= 0) & np.all(same, axis=0))
            hits = hits[np.unique(tried_rows[hits], return_index=True)[1]]
            found.append((place[tried_rows[hits]], trial.take(hits)))
            place[tried_rows[hits]] = -1
        if not found:
            return self(rows, values)
        if len(rest := np.flatnonzero(place[rows] >= 0)):
            found.append((rest, self(rows[rest], {name: column[rest] for name, column in values.items()})))
        places, trials = zip(*found, strict=True)
        return Trial.join(trials).take(np.argsort(np.concatenate(places)))

    def notes_at_start(self, rows: Rows) -> dict[int, str]:
        """What the solvers say first of these runs where the search begins."""
        group = self.group.take(rows)
        values = starting_values(group, self.sizing)
        figures = Figures(group.with_values(values), (), method=self._method)
        unstable = figures.status() == Status.UNSTABLE
        return {int(rows[place]): f"at {tried}, {text}" for place, tried, text in _notes(figures, unstable, values)}

    def _remember(self, rows: Rows, trial: Trial, figures: Figures, values: Mapping[str, Array]) -> None:
        self.ever_unstable[rows[trial.block == Block.UNSTABLE]] = True
        self.ever_undecided[rows[trial.undecided]] = True
        if any(solver.cost != "vector" for solver in figures.choice.runs_of):
            self._history.append((rows, values, trial))
        for solver, runs in figures.choice.runs_of.items():
            if solver.cost == "simulation":
                self.ever_simulated[rows[runs]] = True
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
