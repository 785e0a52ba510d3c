"""A log as arrays of seconds, with every row that could not be used accounted for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from qplan.fit.columns import ROLES, choose_columns
from qplan.fit.notes import Notes, time_text
from qplan.fit.options import Options
from qplan.fit.timestamps import Clock, read_timestamps
from qplan.language.errors import InputError, refusal
from qplan.language.units import TIME
from qplan.models.arrays import Array, Mask, Rows
from qplan.output.words.text import counted, listing
from qplan.scenario.tables.numbers import read_numbers
from qplan.scenario.tables.table import Column, read_table
from qplan.scenario.tables.totals import refuse_summary_rows

FEWEST_ROWS = 3

_TOLERATED_BIAS = 0.02
_RESOLUTIONS = (86_400, 3600, 1800, 900, 300, 60, 1, 0.1, 0.01, 1e-3, 1e-4, 1e-5)
_LATEST = 2e11


@dataclass(frozen=True, eq=False)
class Log:
    """One element for each request, in order of arrival. Times count from `origin`, and NaN is unknown."""

    rows: int
    service: Array
    arrival: Array | None = None
    start: Array | None = None
    has_waits: bool = False
    origin: float = 0.0
    clock: Clock | None = None
    resolution: float = 0.0
    """The step of the timestamps."""
    service_resolution: float = 0.0

    @property
    def served(self) -> Array:
        return self.service[np.isfinite(self.service)]


def read_log(options: Options, notes: Notes) -> Log:
    named = [getattr(options, role) for role in ROLES if getattr(options, role)]
    table = read_table(options.source, named, may_lack_header=True)
    columns = choose_columns(table, options, notes)
    refuse_summary_rows(table.columns)
    stamped = {role: columns[role] for role in ROLES if role in columns and role != "service"}
    times, clock = read_timestamps(table, stamped, options, notes) if stamped else ({}, None)
    for role, values in times.items():
        _refuse_strays(stamped[role], values)
    resolution = min(map(resolution_of, times.values()), default=0.0)
    origin = float(np.floor(min((np.nanmin(values) for values in times.values()), default=0.0)))
    times = {role: _snapped(values - origin, resolution) for role, values in times.items()}
    service, service_resolution = _service(columns, times, resolution, options, notes)
    start = times.get("start", times["end"] - service if "end" in times else None)
    if options.arrival_rate:
        return Log(len(table), service, None, start, service_resolution=service_resolution)
    lines = table.columns[0].lines
    arrival = times.get("arrival", start)
    assert arrival is not None
    has_waits = "arrival" in times and start is not None
    if "arrival" not in times:
        notes.warnings.append(
            "The log has no arrival times, so the starts of service stand in. Queueing smooths those, and waits may be "
            "understated."
        )
    elif start is not None:
        early = start < arrival - resolution - (service_resolution if "start" not in times else 0.0) - 1e-6
        _account(notes, early, lines, "a start before the arrival", "left out of the observed waits")
        start = np.where(early, np.nan, np.maximum(start, arrival))
    _account(notes, np.isnan(arrival), lines, "no arrival time", "left out, so the true rate may be higher")
    order = np.argsort(arrival, kind="stable")[: np.isfinite(arrival).sum()]
    if np.isfinite(service[order]).sum() < FEWEST_ROWS or not arrival[order[-1]] > arrival[order[0]]:
        help = "the timestamps may be too coarse; give the rate with --arrival-rate in place of --arrival"
        raise refusal(
            next(iter(stamped.values())).location, "there are too few distinct arrival times for a rate", help
        )
    start = None if start is None else start[order]
    step = resolution_of(arrival)
    return Log(len(table), service[order], arrival[order], start, has_waits, origin, clock, step, service_resolution)


def _service(
    columns: Mapping[str, Column], times: Mapping[str, Array], resolution: float, options: Options, notes: Notes
) -> tuple[Array, float]:
    """The durations, and the step to which they were rounded."""
    column = columns.get("service") or columns["end"]
    if "service" in columns:
        read = read_numbers(column, TIME, "s", unit=options.given("unit"), may_miss=True)
        if read.bare:
            notes.warnings.append(f"'{column.name}' has no unit, and is taken to be in seconds. State it with --unit.")
        service = np.where(np.isinf(read.values), np.nan, read.values)
        resolution = resolution_of(service)
    else:
        service = _snapped(times["end"] - times["start"], resolution)
    outcome = "left out of the service times" + (
        ", but counted in the arrivals" if options.arrival_rate is None else ""
    )
    _account(notes, np.isnan(service), column.lines, "a missing duration", outcome)
    _account(notes, service < 0, column.lines, "a negative duration", outcome)
    service = np.where(service < 0, np.nan, service)
    if np.isfinite(service).sum() < FEWEST_ROWS:
        message = f"too few rows have a usable service time: {np.isfinite(service).sum()} of {len(service):,}"
        raise refusal(column.location, message, "a fit needs some hundreds; check that the columns are the right ones")
    if not np.nanmax(service) > 0:
        raise refusal(column.location, "every service time is 0", "the log needs a finer clock")
    if np.nanmax(service) > _LATEST or np.nanmin(service) > 1e8:
        help = "if the column holds timestamps, name it with --start or --end"
        raise InputError(column.fault(int(np.nanargmax(service)), "is too long for a service time", help))
    # A difference of two timestamps has no such bias, as both are cut alike.
    if "service" in columns and np.nanmin(service) < np.nanmax(service):
        _warn_if_cut(resolution, float(np.nanmean(service)), notes)
    return service, resolution


def _warn_if_cut(step: float, mean: float, notes: Notes) -> None:
    if step / 2 > _TOLERATED_BIAS * mean:
        notes.warnings.append(
            f"The durations go in steps of {time_text(step)}. If the log cuts them down instead of rounding, the true "
            f"mean is {step / 2 / mean:.0%} higher, and waits are longer than predicted."
        )


def _account(notes: Notes, marked: Mask, lines: Rows, what: str, outcome: str) -> None:
    if count := int(marked.sum()):
        shown = [str(line) for line in lines[marked][:3]] + ([f"{count - 3:,} more"] if count > 3 else [])
        place = f"row{'s' * (count > 1)} {listing(shown)}"
        notes.warnings.append(f"{counted(count, 'row')} of {len(marked):,} with {what} ({place}): {outcome}.")


def _refuse_strays(column: Column, times: Array) -> None:
    """A placeholder such as 1970-01-01, or a mistyped year, would stretch the log and so dilute its rate."""
    if not np.isfinite(times).any():
        raise refusal(column.location, f"the column '{column.name}' has no timestamps")
    known = np.sort(times[np.isfinite(times)])
    outer = max(len(known) // 100, len(known) > 2)
    early, late = known[int(outer)], known[-1 - outer]
    reach = max(10 * (late - early), 86_400.0 if len(known) >= 100 else 3e8)
    stray = (times < early - reach) | (times > late + reach) | (np.abs(times) > _LATEST)
    problem = f"lies far from the other timestamps, which span {time_text(late - early)}"
    if faults := column.faults(stray, problem, "correct the cell, or leave it empty"):
        raise InputError(*faults)


def resolution_of(values: Array) -> float:
    """The coarsest usual step of which all values are multiples, or 0."""
    known = values[np.isfinite(values)]
    sample = known[:: len(known) // 5000 + 1]
    noise = max(4 * float(np.spacing(np.abs(sample).max(initial=1.0))), 1e-10)
    fitting = (step for step in _RESOLUTIONS if (np.abs(sample - np.rint(sample / step) * step) <= noise).all())
    return next(fitting, 0.0)


def _snapped(values: Array, step: float) -> Array:
    """Without the rounding noise of large timestamps, so that equal moments are equal."""
    if not step:
        return values
    nearest = np.rint(values / step) * step
    return np.where(np.abs(values - nearest) < 1e-6, nearest, values)
