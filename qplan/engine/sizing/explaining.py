"""Says why a run has no size."""

import numpy as np

from qplan.engine.comparisons import subject_of
from qplan.engine.sizing.answer import Answer
from qplan.engine.sizing.judge import Judge
from qplan.engine.table import Column
from qplan.engine.units import to_report
from qplan.models.arrays import Array, Mask, Rows
from qplan.models.solver import Status

_MORE_EFFORT = "a finer precision or more max_customers may settle it"
_ROOM = ("capacity", "waiting_room")


class Explainer:
    def __init__(self, judge: Judge, columns: tuple[Column, ...]) -> None:
        self._judge, self._scenario, self._columns = judge, judge.group.scenario, columns
        self._subjects: dict[int, Column] = {}
        sizing = judge.sizing
        self._value = f"{'value' if len(sizing.names) == 1 else 'choice'} of {' and '.join(sizing.names)}"
        self._in_range = " in the range" if any(span.stated for span in sizing.ranges) else ""

    def give_up(self, answer: Answer, rows: Rows, conflict: Mask) -> None:
        """For rows in which no feasible value was found."""
        judge = self._judge
        broken, doubtful = judge.errors[rows] > 0, judge.ever_undecided[rows]
        self.give_up_on_errors(answer, rows[broken])
        self.give_up_undecided(answer, rows[doubtful & ~broken])
        impossible = rows[~doubtful & ~broken]
        answer.give_up(
            impossible,
            Status.INFEASIBLE,
            [self._why_impossible(row, bool(conflict[row])) for row in impossible.tolist()],
        )

    def give_up_undecided(self, answer: Answer, rows: Rows) -> None:
        note = f"the simulation cannot tell whether the conditions are met; {_MORE_EFFORT}"
        answer.give_up(rows, Status.UNRESOLVED, [note] * len(rows))

    def give_up_on_errors(self, answer: Answer, rows: Rows) -> None:
        notes = [
            self._judge.error_notes.get(row, "the search met a value that it could not solve") for row in rows.tolist()
        ]
        answer.give_up(rows, Status.ERROR, notes)

    def give_up_between(self, answer: Answer, rows: Rows, sure: Array, doubtful: Array) -> None:
        column = next(column for column in self._columns if column.sized)
        notes = [
            f"{column.name} = {self._figure(sure[row], column, 6)} meets the conditions, but the simulation cannot tell"
            f" whether {self._figure(doubtful[row], column, 6)} does; {_MORE_EFFORT}"
            for row in rows
        ]
        answer.give_up(rows, Status.UNRESOLVED, notes)

    def _why_impossible(self, row: int, conflict: bool) -> str:
        judge = self._judge
        if not judge.ever_open[row]:
            outcome = "gives a stable system" if judge.ever_unstable[row] else "is allowed with these inputs"
            return f"no {self._value}{self._in_range} {outcome}"
        never = np.flatnonzero(~judge.ever_held[:, row])
        texts = [condition.text for condition in judge.sizing.conditions]
        if len(texts) > 1 and (conflict or not len(never)):
            return f"no {self._value}{self._in_range} meets {' and '.join(texts)} together"
        index = int(never[0]) if len(never) else 0
        sides = judge.sides[index] if texts else None
        if sides is None or not np.isfinite(judge.best_slack[index, row]) or sides.limit.constant is None:
            return f"no {self._value}{self._in_range} meets {texts[index] if texts else 'the conditions'}"
        if index not in self._subjects:
            self._subjects[index] = subject_of(self._scenario, self._columns, sides.figure)
        subject = self._subjects[index]
        best = self._figure(judge.best_limit[index, row] + sides.sign * judge.best_slack[index, row], subject)
        best = f"about {best}" if judge.simulated else best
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
        return (f"{shown:,.0f}" if abs(shown) >= 1000 and shown < 1e15 else f"{shown:.{digits}g}") + suffix
