"""Checks `require` on a group of runs, and adds up the outcomes."""

from dataclasses import dataclass, replace

import numpy as np

from qplan.engine import intervals
from qplan.engine.asks import ask_of, asks_in, look_up, names_read
from qplan.engine.comparisons import Sides, comparison_at, sides_of, subject_of
from qplan.engine.figures import Figures
from qplan.engine.results import Comparison, RequirementOutcome
from qplan.engine.table import Batch, Column
from qplan.language.formula import Formula
from qplan.models.arrays import Array, Mask
from qplan.models.model import Figure
from qplan.models.queue import Queue
from qplan.models.solver import Status
from qplan.scenario.plan import Requirement


@dataclass(frozen=True, eq=False)
class Tally:
    outcome: RequirementOutcome
    rank: tuple[bool, float, int] = (False, -np.inf, 0)
    """Worst run: whether it fails, by what share of the limit, and minus its number, so the first wins a tie."""

    @classmethod
    def empty(cls, requirement: Requirement) -> "Tally":
        return cls(RequirementOutcome(requirement, 0, 0, 0, None, None))

    def __add__(self, other: "Tally") -> "Tally":
        ours, theirs = self.outcome, other.outcome
        worse = other if theirs.checked and (not ours.checked or other.rank > self.rank) else self
        outcome = replace(
            worse.outcome,
            requirement=ours.requirement,
            checked=ours.checked + theirs.checked,
            failed=ours.failed + theirs.failed,
            unresolved=ours.unresolved + theirs.unresolved,
        )
        return Tally(outcome, worse.rank)


def check(requirement: Requirement, figures: Figures, rows: Batch, columns: tuple[Column, ...]) -> Tally:
    status = figures.status()
    applies = _applies(requirement.when, figures, status != Status.OK)
    if not applies.any():
        return Tally.empty(requirement)
    answered = (status == Status.OK) | ((status == Status.UNSTABLE) & _on_stable_classes(requirement.check, figures))
    answered &= ~figures.skipped
    holds, fails = intervals.decide(figures, requirement.check)
    failed = applies & ~(holds & answered)
    unresolved = failed & ((answered & ~fails) | (status == Status.UNRESOLVED))
    parts = [(part, sides_of(figures.scenario, part)) for part in requirement.check.conjuncts()]
    excesses = np.array([_excess(figures, part, sides) for part, sides in parts])
    excess = np.where(answered, excesses.max(axis=0), np.inf)
    candidates = np.flatnonzero(failed if failed.any() else applies)
    row = int(candidates[np.argmax(excess[candidates])])
    outcome = RequirementOutcome(
        requirement,
        int(applies.sum()),
        int(failed.sum()),
        int(unresolved.sum()),
        rows.take(np.array([row])),
        _comparison(figures, parts[int(np.argmax(excesses[:, row]))][1], row, columns),
    )
    return Tally(outcome, (bool(failed[row]), float(excess[row]), -int(rows.runs[row])))


def _applies(when: Formula | None, figures: Figures, troubled: Mask) -> Mask:
    """A run is checked unless it is known to lie outside the `when`, so that doubt never excuses it."""
    if when is None:
        return np.ones(len(figures), dtype=bool)
    applies = ~intervals.decide(figures, when)[1]
    for part in when.conjuncts() if troubled.any() else ():
        values = [figures.read(ask) for ask in names_read(figures.scenario, [part])]
        unknown = np.any([np.isnan(each) for each in values if each.dtype != object], axis=0)
        troubled = troubled & (unknown | figures.truth(part))
    return applies | troubled


def _on_stable_classes(condition: Formula, figures: Figures) -> Mask:
    model = figures.model
    found = [look_up(model, ask) for ask in asks_in(figures.scenario, model, [condition])]
    parts = {each[1] for each in found if each}
    if not isinstance(model, Queue) or not parts or None in parts:
        return np.zeros(len(figures), dtype=bool)
    return np.asarray(np.all([np.isfinite(figures.value(ask_of(Figure("mean_wait", part)))) for part in parts], axis=0))


def _excess(figures: Figures, condition: Formula, sides: Sides | None) -> Array:
    """How far past its limit each run is, as a share of that limit."""
    plain = np.where(figures.truth(condition), -np.inf, np.inf)
    if sides is None or not sides.sign:
        return plain
    limits = figures.numbers(sides.limit)
    with np.errstate(all="ignore"):
        excess = -sides.slack(figures.numbers(sides.figure), limits) / np.where(limits == 0, 1.0, np.abs(limits))
    return np.where(np.isnan(excess), plain, excess)


def _comparison(figures: Figures, sides: Sides | None, row: int, columns: tuple[Column, ...]) -> Comparison | None:
    if sides is None:
        return None
    widths = intervals.half_width(figures, sides.figure)
    value, limit = (float(figures.numbers(side)[row]) for side in (sides.figure, sides.limit))
    subject = subject_of(figures.scenario, columns, sides.figure)
    return comparison_at(figures.scenario, subject, sides, value, limit, 0.0 if widths is None else float(widths[row]))
