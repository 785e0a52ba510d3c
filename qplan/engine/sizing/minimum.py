"""`minimize`: tries every combination of whole values, and for each zooms in on the best real ones."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from qplan.engine.asks import asks_in
from qplan.engine.figures import Figures
from qplan.engine.sizing.answer import Answer
from qplan.engine.sizing.explaining import Explainer
from qplan.engine.sizing.judge import Judge
from qplan.engine.sizing.line import REAL_TOLERANCE
from qplan.engine.sizing.scan import CANDIDATES_AT_ONCE
from qplan.engine.sizing.trial import Block
from qplan.engine.sizing.windows import MOST_CLIMBS
from qplan.engine.table import Column
from qplan.models.arrays import Array, Mask, Rows
from qplan.models.model import EQUAL_WITHIN
from qplan.scenario.plan import SearchRange, Sizing
from qplan.sweep.expanding import Group

Values = dict[str, Array]

_FIRST_GRID = {1: 129, 2: 33, 3: 13}
_LATER_GRID = 9
_FIRST_BLOCK = 64
_MOST_ZOOMS = 60
_VERTEX_SPACING = 1e-5
_LOWEST = -1e300


def find_minimum(group: Group, sizing: Sizing, columns: tuple[Column, ...]) -> Answer:
    judge, runs = Judge(group, sizing), len(group)
    costs = _Costs(judge)
    wholes = [span for span in sizing.ranges if span.whole]
    reals = [span for span in sizing.ranges if not span.whole]
    shape = [int(span.greatest - span.least) + 1 for span in wholes]
    best, values = np.full(runs, np.inf), {name: np.full(runs, np.nan) for name in sizing.names}
    combinations, most = math.prod(shape), max(1, CANDIDATES_AT_ONCE // runs // (_LATER_GRID ** len(reals)))
    first = 0
    while first < combinations:
        # Small blocks at first find a feasible cost early, and then dearer candidates need no solving.
        width = 1 if judge.simulated else most if judge.quick or reals else min(most, _FIRST_BLOCK + first // 8)
        numbers = np.arange(first, min(first + width, combinations))
        first += width
        rows = np.repeat(np.arange(runs), len(numbers))
        indices = np.unravel_index(np.tile(numbers, runs), shape) if wholes else ()
        tried: Values = {
            span.name: span.least + index.astype(float) for span, index in zip(wholes, indices, strict=True)
        }
        cost = _zoom(costs, rows, tried, reals) if reals else costs.below(best, rows, tried)
        chosen = _first_least(cost.reshape(runs, -1)) + np.arange(runs) * len(numbers)
        better = _is_less(cost[chosen], best)
        best[better] = cost[chosen][better]
        for name in values:
            values[name][better] = tried[name][chosen][better]
    answer = Answer.of(values, [condition.text for condition in sizing.conditions])
    explainer, found = Explainer(judge, columns), np.isfinite(best)
    explainer.give_up(answer, np.flatnonzero(~found & ~costs.ever_feasible), np.zeros(runs, dtype=bool))
    explainer.give_up_on_cost(answer, np.flatnonzero(~found & costs.ever_feasible))
    unsolved = found & _is_less(costs.least_unsolved, best)
    explainer.give_up_on_errors(answer, np.flatnonzero(unsolved))
    if not reals:
        explainer.give_up_undecided(answer, np.flatnonzero(found & ~unsolved & _is_less(costs.least_undecided, best)))
    _name_binding(answer, judge, np.flatnonzero(answer.status == 0), best)
    if judge.simulated:
        note = "the least of simulated costs; a neighbour whose cost lies within the interval may be as good"
        answer.notes.append((np.flatnonzero(answer.status == 0), note))
    return answer


def _is_less(cost: Array, other: Array) -> Mask:
    with np.errstate(invalid="ignore"):
        return np.asarray(cost + EQUAL_WITHIN * np.abs(cost) < other)


def _first_least(costs: Array) -> Rows:
    """Of costs that differ only by rounding, the first."""
    return np.asarray(np.argmin(_is_less(costs.min(axis=1, keepdims=True), costs), axis=1))


class _Costs:
    """The objective, infinite where a candidate is not feasible."""

    def __init__(self, judge: Judge) -> None:
        self.judge = judge
        self.least_undecided, self.least_unsolved = np.full((2, len(judge.group)), np.inf)
        self.ever_feasible = np.zeros(len(judge.group), dtype=bool)

    def __call__(self, rows: Rows, values: Values) -> Array:
        return self.with_margins(rows, values)[0]

    def with_margins(self, rows: Rows, values: Values) -> tuple[Array, Array]:
        costs, margins = np.empty((2, len(rows)))
        for first in range(0, len(rows), CANDIDATES_AT_ONCE):
            part = slice(first, first + CANDIDATES_AT_ONCE)
            trial = self.judge(rows[part], {name: column[part] for name, column in values.items()})
            known, unsolved = np.where(np.isfinite(trial.cost), trial.cost, np.inf), trial.block == Block.ERROR
            np.minimum.at(self.least_undecided, rows[part][trial.undecided], known[trial.undecided])
            np.minimum.at(self.least_unsolved, rows[part][unsolved], np.nan_to_num(trial.cost[unsolved], nan=_LOWEST))
            self.ever_feasible[rows[part][trial.feasible]] = True
            costs[part], margins[part] = np.where(trial.feasible, known, np.inf), trial.margin
        return costs, margins

    def below(self, bounds: Array, rows: Rows, values: Values) -> Array:
        """Also infinite, without solving, where the inputs alone show that the cost is above its run's bound."""
        group, objective = self.judge.group, self.judge.sizing.objective
        if objective is None or asks_in(group.scenario, group.variant.model, [objective]):
            return self(rows, values)
        known = Figures(group.take(rows).with_values(values), (), skipped=np.ones(len(rows), bool)).numbers(objective)
        costs, cheap = np.full(len(rows), np.inf), np.flatnonzero(~(known > bounds[rows]))
        costs[cheap] = self(rows[cheap], {name: column[cheap] for name, column in values.items()})
        return costs


def _zoom(costs: _Costs, rows: Rows, values: Values, reals: Sequence[SearchRange]) -> Array:
    """Adds the best real values to `values`, by ever finer grids around the best point so far.

    Until a point is feasible, the best is the one that misses the conditions by least.
    """
    simulated = costs.judge.simulated
    tolerance = costs.judge.group.scenario.simulation.precision if simulated else REAL_TOLERANCE
    least, greatest = (np.array([[getattr(span, end)] for span in reals]) for end in ("least", "greatest"))
    centre = np.repeat((least + greatest) / 2, len(rows), axis=1)
    reach, best, closest = (greatest - least) / 2, np.full(len(rows), np.inf), np.full(len(rows), -np.inf)
    active, points = np.arange(len(rows)), _LATER_GRID if simulated else _FIRST_GRID[len(reals)]
    for zooms in range(_MOST_ZOOMS):
        offsets = np.array(list(product(np.linspace(-1, 1, points), repeat=len(reals)))).T
        grid = np.clip(centre[:, active, None] + (reach * offsets)[:, None, :], least[:, None], greatest[:, None])
        places = np.repeat(active, offsets.shape[1])
        tried = {name: column[places] for name, column in values.items()}
        tried |= {span.name: grid[index].ravel() for index, span in enumerate(reals)}
        cost, margin = (each.reshape(len(active), -1) for each in costs.with_margins(rows[places], tried))
        lowest, widest = cost.min(axis=1), margin.max(axis=1)
        chosen = np.where(np.isfinite(lowest), cost.argmin(axis=1), margin.argmax(axis=1))
        better = np.flatnonzero((lowest < best[active]) | (np.isinf(best[active]) & (widest > closest[active])))
        centre[:, active[better]] = grid[:, better, chosen[better]]
        best[active[better]], closest[active[better]] = lowest[better], widest[better]
        hopeful = np.isfinite(best[active]) | (np.isfinite(closest[active]) & (zooms < MOST_CLIMBS))
        # With several names the valley may run across the grid, so the window shrinks more slowly.
        reach, points = reach * (2 if len(reals) == 1 else 4) / (points - 1), _LATER_GRID
        active = active[hopeful & (reach > tolerance * np.abs(centre[:, active])).any(axis=0)]
        if not len(active):
            break
    values |= {span.name: centre[index] for index, span in enumerate(reals)}
    for span in () if simulated else reals:
        _move_to_vertex(costs, rows, values, span, best)
    return best


def _move_to_vertex(costs: _Costs, rows: Rows, values: Values, span: SearchRange, best: Array) -> None:
    """Comparing costs finds a smooth minimum to 8 digits only; a parabola through wider points finds the rest."""
    point = values[span.name]
    spacing = _VERTEX_SPACING * np.abs(point)
    below, above = (costs(rows, values | {span.name: point + side * spacing}) for side in (-1, 1))
    with np.errstate(all="ignore"):
        shift = (below - above) / (2 * (below - 2 * best + above))
    vertex = np.clip(np.where(np.abs(shift) < 0.02, point + shift * spacing, point), span.least, span.greatest)
    cost = costs(rows, values | {span.name: vertex})
    values[span.name] = np.where(cost <= best + 1e-14 * np.abs(best), vertex, point)


def _name_binding(answer: Answer, judge: Judge, rows: Rows, best: Array) -> None:
    """What rules out a cheaper neighbour, if there is one."""
    if not len(rows):
        return
    for span, side in product(judge.sizing.ranges, (1, -1)):
        values = {name: column[rows] for name, column in answer.values.items()}
        step = 1.0 if span.whole else 1e-6 * np.maximum(np.abs(values[span.name]), 1e-6 * (span.greatest - span.least))
        neighbour = values[span.name] + side * step
        trial = judge.recall(rows, values | {span.name: neighbour})
        cheaper = _is_less(trial.cost, best[rows])
        outside = (neighbour < span.least) | (neighbour > span.greatest)
        failing = cheaper & (trial.block == Block.NONE) & ~trial.feasible
        answer.reasons[rows[cheaper & (trial.block == Block.UNSTABLE)]] = Answer.STABILITY
        if failing.any():
            answer.reasons[rows[failing]] = Answer.FIRST_CONDITION + trial.holds.argmin(axis=0)[failing]
        beyond = rows[cheaper & outside & trial.feasible]
        answer.reasons[beyond] = Answer.RANGE
        answer.notes.append((beyond, f"the cost is lower still just outside the range of {span.name}"))
