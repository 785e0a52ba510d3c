"""Reads a log's columns of timestamps onto one clock, in seconds."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qplan.fit.dates import day_number, settle_order
from qplan.fit.notes import Notes, time_text
from qplan.fit.options import Options
from qplan.fit.written_times import COMPACT, DAY, WrittenTimes
from qplan.language.errors import Faults, InputError, refusal
from qplan.language.units import TIME, TIME_SPELLINGS, seconds_in, time_unit
from qplan.models.arrays import Array
from qplan.scenario.tables.grid import Stored, matching
from qplan.scenario.tables.numbers import MISSING, read_numbers
from qplan.scenario.tables.table import Column, Table

_EPOCH_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_EPOCH_YEARS = (6e8, 4.2e9)
"""1989 to 2103, in seconds."""
_EXCEL_EPOCH = 25_569
_EXCEL_YEARS = (32_874, 73_051)
_SAMPLE = 200
_FORMS = "write it as 2031-03-04 08:15:30, with or without a zone, or as seconds since 1970"


@dataclass(frozen=True)
class Clock:
    dated: bool
    """Whether the seconds count from 1970, rather than from some midnight or from the start of the log."""
    offset: float = 0.0
    """What to add for the time on the wall."""

    def label(self, seconds: float, *, to_the_second: bool = True) -> str:
        moment = round(seconds + self.offset)
        if self.dated:
            text = str(datetime(1970, 1, 1) + timedelta(seconds=moment))
        else:
            text = f"{'-' * (moment < 0)}{abs(moment) // 3600:02}:{abs(moment) // 60 % 60:02}:{abs(moment) % 60:02}"
        return text if to_the_second else text[:-3]


def read_timestamps(
    table: Table, columns: Mapping[str, Column], options: Options, notes: Notes
) -> tuple[dict[str, Array], Clock]:
    """Each column in seconds, with NaN where a cell is empty."""
    faults, times, clocks = Faults(), {}, {}
    written = {role: _written(column) for role, column in columns.items() if not _holds_numbers(column)}
    first = next(iter(columns))
    undated = first in written and not written[first].distinct_days() and not _has_stored_dates(columns[first])
    day_column = _day_column(table) if undated else None
    days = {day_column: _written(day_column)} if day_column else {}
    order = _date_order({columns[role]: each for role, each in written.items()} | days, options)
    for role, column in columns.items():
        with faults.collecting():
            if role in written:
                times[role], clocks[role] = _from_text(column, written[role], order)
            else:
                times[role], clocks[role] = _from_numbers(column, options, notes)
    faults.raise_any()
    kinds = {role: (clock.dated, role in written and written[role].zoned.any()) for role, clock in clocks.items()}
    for role in columns:
        if kinds[role] != kinds[first] and np.isfinite(times[role]).any() and (role in written) == (first in written):
            message = f"'{columns[role].name}' and '{columns[first].name}' differ in having dates or time zones"
            raise refusal(columns[role].location, message, "write both in the same way")
    if not undated:
        return times, clocks[first]
    if day_column:
        notes.reading.append(f"The dates are taken from '{day_column.name}'")
        midnights = _from_text(day_column, days[day_column], order)[0]
    else:
        midnights = _midnights(times[first], notes)
    # An end just after midnight belongs to the next day.
    later = {role: each + DAY * (each < times[first] - DAY / 2) + midnights for role, each in times.items()}
    return later, Clock(dated=day_column is not None)


def _has_stored_dates(column: Column) -> bool:
    return bool((column.cells.kinds == Stored.DATE).any())


def _holds_numbers(column: Column) -> bool:
    texts = column.cells.texts.filter(column.cells.filled())[:_SAMPLE]
    numbers = matching(texts, r"-?[\d ,']*[.,]?\d+(?:[eE][-+]?\d+)? ?[a-zµ]{0,3}") & ~matching(texts, COMPACT)
    return bool(2 * numbers.sum() > (~matching(texts, MISSING)).sum())


def _written(column: Column) -> WrittenTimes:
    cells = column.cells
    skipped = matching(cells.texts, MISSING) | (cells.kinds != Stored.TEXT)
    return WrittenTimes.of(pc.if_else(pa.array(skipped), None, cells.texts))


def _day_column(table: Table) -> Column | None:
    """The one column of dates that goes with times of day."""
    firsts = {column: column.cells.text(int(column.cells.filled().argmax())) for column in table.columns}
    dated = [
        c for c, text in firsts.items() if not text.isdigit() and (day_number(text, "dmy") or day_number(text, "mdy"))
    ]
    return dated[0] if len(dated) == 1 else None


def _date_order(written: Mapping[Column, WrittenTimes], options: Options) -> str:
    if options.date_order:
        return options.date_order
    order, doubtful = settle_order(text for each in written.values() for text in each.distinct_days())
    for column, each in written.items():
        if doubtful and (row := each.days.index(doubtful).as_py()) >= 0:
            help = "say which with --date-order dmy (day first) or --date-order mdy (month first)"
            raise InputError(column.fault(row, "is ambiguous: its day and month cannot be told apart", help))
    return order


def _from_text(column: Column, written: WrittenTimes, order: str) -> tuple[Array, Clock]:
    cells = column.cells
    stored = np.isin(cells.kinds, (Stored.DATE, Stored.DURATION, Stored.SHORT_DURATION))
    times = np.where(stored, cells.values, written.moments(order))
    unread = np.isnan(times) & ~matching(cells.texts, MISSING)
    if faults := column.faults(unread, "cannot be read as a timestamp", _FORMS):
        raise InputError(*faults)
    present = np.isfinite(times)
    has_date = (cells.kinds == Stored.DATE) | matching(written.days, ".+")
    for having, what in ((written.zoned[present], "time zone"), (has_date[present], "date")):
        if having.any() and not having.all():
            row = np.flatnonzero(present)[having.argmin()]
            raise InputError(column.fault(row, f"has no {what}, but others do", "write all timestamps in one way"))
    return times, Clock(bool(has_date[present].any()), written.offset)


def _from_numbers(column: Column, options: Options, notes: Notes) -> tuple[Array, Clock]:
    stated = options.given("timestamp_unit")
    if stated:
        time_unit(stated.text, stated.location)
    read = read_numbers(column, TIME, "s", unit=stated, may_miss=True)
    values = np.where(np.isfinite(read.values), read.values, np.nan)
    middle = float(np.nanmedian(values)) if np.isfinite(values).any() else 0.0
    units = {"seconds": 1.0} if read.with_unit else _EPOCH_UNITS
    for name, per_second in units.items():
        if _EPOCH_YEARS[0] < middle / per_second < _EPOCH_YEARS[1] and np.nanquantile(values, 0.01) > middle / 2:
            if not read.with_unit:
                notes.reading.append(f"Timestamps are taken as {name} since 1970")
            return values / per_second, Clock(dated=True)
    if read.with_unit:
        return values, Clock(dated=False)
    # A count of days needs more decimals than a log in seconds is likely to have.
    in_days = _EXCEL_YEARS[0] < middle < _EXCEL_YEARS[1] and np.nanmax(np.abs(values - middle)) < 400
    if in_days and np.nanmax(np.abs(values - values.round(3))) > 1e-7:
        notes.reading.append("Timestamps are taken as spreadsheet dates, in days (--timestamp-unit says otherwise)")
        return ((values - _EXCEL_EPOCH) * DAY).round(3), Clock(dated=True)
    unit = options.unit if options.unit in TIME_SPELLINGS else "s"
    step = float(seconds_in(unit or "s"))
    notes.reading.append(f"Timestamps are taken to count steps of {time_text(step)} (--timestamp-unit says otherwise)")
    return values * step, Clock(dated=False)


def _midnights(times: Array, notes: Notes) -> Array:
    """Times of day that rise and then start again are taken for successive days."""
    present = np.flatnonzero(np.isfinite(times))
    steps = np.diff(times[present])
    restarts = np.zeros(len(times))
    restarts[present[1:]] = steps < -np.ptp(times[present]) / 2 if len(steps) else 0
    if not restarts.any() or (steps < 0).mean() > 0.2:
        return np.zeros(len(times))
    notes.warnings.append(
        f"The timestamps have no dates. The time of day starts again, so they are taken to span "
        f"{int(restarts.sum()) + 1:,} calendar days in a row; if they do not, add the dates."
    )
    return np.cumsum(restarts) * DAY
