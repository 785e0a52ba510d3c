"""Compares the two tables of one scenario, a column at a time."""

import numpy as np

from qplan.engine.table import Batch
from qplan.language.units import seconds_in
from qplan.models.arrays import Array, Mask, Rows
from qplan.output.diff.changes import Changes, Topic
from qplan.output.diff.matching import match_runs
from qplan.output.diff.moves import describe_move, relative_moves
from qplan.output.diff.reading import Stored
from qplan.output.manifest import ColumnRecord, ScenarioRecord
from qplan.output.words import quantity
from qplan.output.words.text import counted, listing, shorten
from qplan.output.words.wording import is_filled, speaks_for_itself
from qplan.scenario.coded import Coded

_NOISE = 1e-9
"""Figures are accurate to this, so a smaller move is no move."""
_NOISE_AFTER_SEARCH = 1e-7
"""Where a real value was searched for, to 1e-9, figures that depend steeply on it vary by more."""
_MOST_RUNS_LISTED = 10
_LONGEST_LABEL = 40


class TableComparison:
    """Times and rates are compared, and shown, in the unit of the new table."""

    def __init__(self, name: str, old: Stored, new: Stored, changes: Changes) -> None:
        self._name, self._changes = name, changes
        self._old_record, self._record = old.record, new.record
        self._unit = new.record.time_unit if new.record.units_stated or old.record.units_stated else ""
        self._old, self._new = _converted(old.read(), old.record, new.record.time_unit), new.read()
        self._pairs = match_runs(self._old, self._new, [*new.record.columns, *old.record.columns])
        searched = any(column.varied_by == "size" and column.kind != "whole" for column in new.record.columns)
        self._noise = _NOISE_AFTER_SEARCH if searched else _NOISE
        self._status_changed = self._text_changed("status")
        # A run that changes status gains or loses its figures: no tolerance covers that.
        self._largest = np.where(self._status_changed, np.inf, 0.0)

    def report(self) -> None:
        self._report_statuses()
        earlier = {column.name: column for column in self._old_record.columns}
        for column in self._record.columns:
            if column.name in earlier and (column.kind == "text") == (earlier[column.name].kind == "text"):
                self._report_column(column, sized="size" in (column.varied_by, earlier[column.name].varied_by))
        self._report_unmatched("added", self._pairs.added, self._new, self._record, self._old)
        self._report_unmatched("removed", self._pairs.removed, self._old, self._old_record, self._new)
        changes = self._changes
        changes.matched_runs += len(self._largest)
        changes.moved_runs += int(np.count_nonzero(self._largest))
        if changes.tolerance is not None:
            changes.runs_past_tolerance += int(np.count_nonzero(self._largest > changes.tolerance * (1 + _NOISE)))

    def _report_column(self, column: ColumnRecord, *, sized: bool) -> None:
        if column.kind == "text":
            if column.role in ("model", "input", "sizing", "metric") or column.name == "accuracy":
                self._report_text(column)
        elif sized:
            self._report_sizes(column)
        elif column.role in ("metric", "sizing"):
            self._report_figure(column)
        elif column.role in ("input", "var"):
            self._report_input(column)

    def _report_statuses(self) -> None:
        changed = np.flatnonzero(self._status_changed)
        before, after = self._old.texts("status"), self._new.texts("status")
        kinds = before.codes[self._pairs.old[changed]] * len(after.texts) + after.codes[self._pairs.new[changed]]
        for _, first, count in zip(*np.unique(kinds, return_index=True, return_counts=True), strict=True):
            self._add(Topic.STATUSES, self._text_move("status", changed[first]), changed[first], count, "first")

    def _report_text(self, column: ColumnRecord) -> None:
        changed = np.flatnonzero(self._text_changed(column.name) & ~self._status_changed)
        if len(changed):
            topic = Topic.INPUTS if column.role in ("model", "input") else Topic.OTHER
            self._add(topic, self._text_move(column.name, changed[0]), changed[0], len(changed), "first")

    def _report_sizes(self, column: ColumnRecord) -> None:
        moves = self._moves(column)
        np.maximum(self._largest, moves, out=self._largest)
        changed = np.flatnonzero(moves)
        listed = np.sort(changed[np.argsort(-moves[changed], kind="stable")[:_MOST_RUNS_LISTED]])
        for pair in listed:
            self._add(Topic.SIZES, self._number_move(column, pair, with_share=column.kind != "whole"), pair)
        if unlisted := len(changed) - len(listed):
            self._changes.add(
                Topic.SIZES, self._name, f"{column.name} changed no more in {counted(unlisted, 'other run')}"
            )

    def _report_figure(self, column: ColumnRecord) -> None:
        moves = self._moves(column)
        moves[self._status_changed] = 0
        if column.role == "sizing" and f"{column.name}_ci" not in self._new.columns:
            # Derived from simulated figures, but with no interval of its own to tell noise by.
            moves[self._simulated(self._old, self._pairs.old) | self._simulated(self._new, self._pairs.new)] = 0
        np.maximum(self._largest, moves, out=self._largest)
        self._report_worst(Topic.MOVES, column, moves)
        if (unbounded := np.isinf(self._uncertainty(column))).any():
            before, after = self._paired(column.name)
            if len(hidden := np.flatnonzero(unbounded & (before != after) & (moves == 0))):
                text = f"{self._number_move(column, hidden[0])}, with an interval that has no bounds"
                self._add(Topic.NOT_COMPARED, text, hidden[0], len(hidden), "first")

    def _report_input(self, column: ColumnRecord) -> None:
        moves = self._moves(column)
        sides = (self._old.numbers(column.name), self._new.numbers(column.name))
        if moves.any() and all((values == values[0]).all() for values in sides):
            self._changes.add(Topic.INPUTS, self._name, self._number_move(column, 0))
        else:
            self._report_worst(Topic.INPUTS, column, moves)

    def _report_worst(self, topic: Topic, column: ColumnRecord, moves: Array) -> None:
        if count := int(np.count_nonzero(moves)):
            # The first of those that tie, so that rounding noise does not choose.
            worst = int(np.argmax(moves >= moves.max() * (1 - _NOISE)))
            weight = float(moves[worst]) if topic is Topic.MOVES else 0.0
            self._add(topic, self._number_move(column, worst), worst, count, "largest", weight)

    def _report_unmatched(self, verb: str, rows: Rows, table: Batch, record: ScenarioRecord, other: Batch) -> None:
        if len(rows):
            runs = [self._describe(table, record, row) for row in rows[:3]]
            text = f"{counted(len(rows), 'run')} {verb}"
            if all(runs):
                text += f": {'; '.join(runs)}{'; …' * (len(rows) > len(runs))}"
            self._changes.add(Topic.RUNS, self._name, text)
        if figures := [
            each.name for each in record.columns if each.role == "metric" and each.name not in other.columns
        ]:
            self._changes.add(Topic.RUNS, self._name, f"{counted(len(figures), 'figure')} {verb}: {listing(figures)}")

    def _add(self, topic: Topic, text: str, pair: int, count: int = 1, which: str = "", weight: float = 0.0) -> None:
        run = self._describe(self._new, self._record, self._pairs.new[pair])
        if run and self._record.runs > 1:
            text += f" at {run}" + (f" ({which} of {count:,} runs)" if count > 1 else "")
        self._changes.add(topic, self._name, text, weight)

    def _describe(self, table: Batch, record: ScenarioRecord, index: int) -> str:
        row = table.row(index)
        telling = [
            each for each in record.columns if each.varied_by in ("sweep", "cases") and is_filled(row[each.name])
        ]
        if labels := [each for each in telling if each.varied_by == "cases" and each.role == "label"]:
            telling = [*labels[:3], *(each for each in telling if each.varied_by == "sweep")]
        return ", ".join(self._named(each, row[each.name]) for each in telling)

    def _named(self, column: ColumnRecord, value: float | str) -> str:
        text = shorten(quantity(value, column.column(), self._unit), _LONGEST_LABEL)
        alone = isinstance(value, str) and speaks_for_itself(column.name, text, swept=column.varied_by == "sweep")
        return text if alone else f"{column.name} {text}"

    def _paired(self, name: str) -> list[Array]:
        """A column's values in the matching runs, from each table that has it."""
        sides = ((self._old, self._pairs.old), (self._new, self._pairs.new))
        return [table.numbers(name)[rows] for table, rows in sides if name in table.columns]

    def _uncertainty(self, column: ColumnRecord) -> Array | float:
        return sum((np.fmax(widths, 0.0) for widths in self._paired(f"{column.name}_ci")), 0.0)

    def _moves(self, column: ColumnRecord) -> Array:
        before, after = self._paired(column.name)
        return relative_moves(before, after, self._uncertainty(column), 0.0 if column.kind == "whole" else self._noise)

    def _number_move(self, column: ColumnRecord, pair: int, *, with_share: bool = True) -> str:
        before = float(self._old.numbers(column.name)[self._pairs.old[pair]])
        after = float(self._new.numbers(column.name)[self._pairs.new[pair]])
        return describe_move(column.column(), before, after, self._unit, with_share=with_share)

    def _text_changed(self, name: str) -> Mask:
        codes = Coded.join([self._old.texts(name), self._new.texts(name)]).codes
        changed: Mask = codes[self._pairs.old] != codes[len(self._old) + self._pairs.new]
        return changed

    def _text_move(self, name: str, pair: int) -> str:
        before, after = self._old.texts(name)[self._pairs.old[pair]], self._new.texts(name)[self._pairs.new[pair]]
        return f"{name} {before or 'none'} → {after or 'none'}"

    @staticmethod
    def _simulated(table: Batch, rows: Rows) -> Mask:
        accuracy = table.texts("accuracy")
        return np.array([text == "simulated" for text in accuracy.texts], dtype=np.bool_)[accuracy.codes[rows]]


def _converted(table: Batch, record: ScenarioRecord, unit: str) -> Batch:
    if record.time_unit == unit:
        return table
    factor = float(seconds_in(record.time_unit) / seconds_in(unit))
    scaled = {
        each.name: table.numbers(each.name) * factor**each.time_power for each in record.columns if each.time_power
    }
    return Batch(table.runs, {**table.columns, **scaled})
