"""Says why a run has no size."""

import math

import numpy as np

from qplan.engine.comparisons import subject_of
from qplan.engine.sizing.answer import Answer
from qplan.engine.sizing.judge import Judge
from qplan.engine.table import Column
from qplan.engine.units import to_report
from qplan.models.arrays import Array, Mask, Rows
from qplan.models.model import EQUAL_WITHIN
from qplan.models.solver import Status

_MORE_EFFORT = "a finer precision or more max_customers may settle it"
_UNSOLVED = "the search met a value that it could not solve"
_ROOM = ("capacity", "waiting_room")


class Explainer:
    def __init__(self, judge: Judge, columns: tuple[Column, ...]) -> None:
        self._judge, self._scenario, self._columns = judge, judge.group.scenario, columns
        self._subjects: dict[int, Column] = {}
        self._sized = next(column for column in columns if column.sized)
        sizing = judge.sizing
        self._value = f"{'value' if len(sizing.names) == 1 else 'choice'} of {' and '.join(sizing.names)}"
        self._in_range = " in the range" if any(span.stated for span in sizing.ranges) else ""
        scanned = all(span.whole and math.isfinite(span.greatest - span.least) for span in sizing.ranges)
        # Without a figure and a limit, a search cannot tell how near it came.
        sure = scanned or all(sides and sides.sign for sides in judge.sides)
        none = f"no {self._value}{self._in_range}"
        self._none_meets = f"{none} meets" if sure else f"the search found {none} that meets"

    def give_up(self, answer: Answer, rows: Rows, conflict: Mask) -> None:
        """For rows in which no feasible value was found."""
        judge = self._judge
        broken, doubtful = judge.errors[rows] > 0, judge.ever_undecided[rows]
        self.give_up_on_errors(answer, rows[broken])
        self.give_up_undecided(answer, rows[doubtful & ~broken])
        impossible = rows[~doubtful & ~broken]
        # Where there are parts, the solver knows which of them is overloaded.
        unstable = impossible[judge.ever_unstable[impossible] & ~judge.ever_open[impossible]]
        causes = judge.notes_at_start(unstable) if len(unstable) and judge.group.variant.model.parts() else {}
        notes = [self._why_impossible(row, bool(conflict[row]), causes.get(row)) for row in impossible.tolist()]
        answer.give_up(impossible, Status.INFEASIBLE, notes)

    def give_up_on_cost(self, answer: Answer, rows: Rows) -> None:
        answer.give_up(rows, Status.ERROR, [f"the cost is not finite for any feasible {self._value}"] * len(rows))

    def give_up_undecided(self, answer: Answer, rows: Rows) -> None:
        note = f"the simulation cannot tell whether the conditions are met; {_MORE_EFFORT}"
        answer.give_up(rows, Status.UNRESOLVED, [note] * len(rows))

    def give_up_on_errors(self, answer: Answer, rows: Rows, sure: Array | None = None) -> None:
        """`sure` holds the last values found to meet the conditions."""
        notes = [
            ("" if sure is None else f"{self._meets(sure[row])}, but ") + self._judge.error_notes.get(row, _UNSOLVED)
            for row in rows.tolist()
        ]
        answer.give_up(rows, Status.ERROR, notes)

    def give_up_between(self, answer: Answer, rows: Rows, sure: Array, doubtful: Array) -> None:
        notes = [
            f"{self._meets(sure[row])}, but the simulation cannot tell"
            f" whether {self._figure(doubtful[row], self._sized, 6)} does; {_MORE_EFFORT}"
            for row in rows
        ]
        answer.give_up(rows, Status.UNRESOLVED, notes)

    def _meets(self, value: float) -> str:
        return f"{self._sized.name} = {self._figure(value, self._sized, 6)} meets the conditions"

    def _why_impossible(self, row: int, conflict: bool, cause: str | None) -> str:
        judge = self._judge
        if not judge.ever_open[row]:
            outcome = "gives a stable system" if judge.ever_unstable[row] else "is allowed with these inputs"
            return f"no {self._value}{self._in_range} {outcome}" + (f"; {cause}" if cause else "")
        never = np.flatnonzero(~judge.ever_held[:, row])
        texts = [condition.text for condition in judge.sizing.conditions]
        if len(texts) > 1 and (conflict or not len(never)):
            return f"{self._none_meets} {' and '.join(texts)} together"
        index = int(never[0]) if len(never) else 0
        sides = judge.sides[index] if texts else None
        if sides is None or not np.isfinite(judge.best_slack[index, row]) or sides.limit.constant is None:
            return f"{self._none_meets} {texts[index] if texts else 'the conditions'}"
        if index not in self._subjects:
            self._subjects[index] = subject_of(self._scenario, self._columns, sides.figure)
        subject = self._subjects[index]
        limit, slack = float(judge.best_limit[index, row]), float(judge.best_slack[index, row])
        simulated = judge.ever_simulated[row]
        # With enough digits to tell it from the limit.
        digits = (
            1 - math.floor(math.log10(abs(slack / limit))) if EQUAL_WITHIN * abs(limit) < abs(slack) < abs(limit) else 3
        )
        best = self._figure(limit + sides.sign * slack, subject, 3 if simulated else max(digits, 3))
        best = f"about {best}" if simulated else best
        bound = f"{subject.label} cannot {'rise above' if sides.sign > 0 else 'fall below'} {best}"
        if self._in_range:
            return f"{bound} for any {self._value} in the range"
        if judge.sizing.names[0] in _ROOM and subject.metric in ("p_loss", "service_level"):
            return f"{bound} at this load; add servers"
        return f"{bound} for any {self._value}"

    def _figure(self, value: float, column: Column, digits: int = 3) -> str:
        if column.kind == "share" and value >= 1e-4:
            # 99.996% must not read as 100%.
            extra = int(-np.log10(max(1 - value, 1e-12))) if value < 1 else 0
            return f"{100 * value:.{digits + extra}g}%"
        shown = float(to_report(self._scenario, np.array([value]), column.time_power)[0])
        unit = self._scenario.report_unit
        suffix = {1: f" {unit}", -1: f"/{unit}"}.get(int(column.time_power), "") if self._scenario.units_stated else ""
        return (f"{shown:,.0f}" if 10.0 ** (digits - 1) <= abs(shown) < 1e15 else f"{shown:,.{digits}g}") + suffix
