"""Splits a log into intervals on the clock, each with its own rate."""

from dataclasses import dataclass

import numpy as np

from qplan.fit.log import Log
from qplan.fit.notes import Notes, time_text
from qplan.language.errors import Location, refusal
from qplan.models.arrays import Array, Rows
from qplan.output.words.text import counted

MOST_INTERVALS = 20_000

_SLIVER = 0.25
_SERVICE_CHANGE = 0.05


@dataclass(frozen=True, eq=False)
class Intervals:
    labels: list[str]
    edges: Array
    """In the log's own time; the first and the last are cut to what it covers."""
    counts: Rows
    service_times: Array | None
    """None where they differ by no more than chance."""
    waits: Array | None

    @property
    def rates(self) -> Array:
        return self.counts / np.diff(self.edges)


def split(log: Log, length: float, asked_at: Location, notes: Notes) -> Intervals:
    assert log.arrival is not None and log.clock is not None
    first, last = log.arrival[0], log.arrival[-1] + log.resolution
    if length < max(log.resolution, 1.0) or (last - first) / length > MOST_INTERVALS:
        shortest = time_text(max(log.resolution, 1.0, 1.01 * (last - first) / MOST_INTERVALS))
        raise refusal(asked_at, "the interval is too short for this log", f"use at least {shortest}")
    begin = first - (first + log.origin + log.clock.offset + 1e-6) % length + 1e-6
    starts = np.round(begin + length * np.arange(max(np.ceil((last - begin) / length), 1)), 6)
    edges = np.clip(np.append(starts, last), first, last)
    # A few seconds' worth of arrivals at either end would give a wild rate.
    kept = np.flatnonzero((np.diff(edges) >= _SLIVER * length) | (last - first < length))
    kept = kept[np.diff(edges)[kept] > 0]
    starts, edges = starts[kept], edges[kept[0] : kept[-1] + 2]
    index = np.where(log.arrival == edges[-1], np.inf if edges[-1] < last else edges[-2], log.arrival)
    index = np.searchsorted(edges, index, side="right") - 1
    inside = (index >= 0) & (index < len(starts))
    if outside := int((~inside).sum()):
        notes.reading.append(
            f"Left out of the cases: {counted(outside, 'request')} in slivers of an interval at the ends"
        )
    labels = [log.clock.label(start + log.origin, to_the_second=length % 60 > 0) for start in starts]
    index, service = index[inside], log.service[inside]
    waits = None
    if log.has_waits and log.start is not None:
        waits = _means(index, (log.start - log.arrival)[inside], len(starts))
    counts = np.bincount(index, minlength=len(starts))
    return Intervals(labels, edges, counts, _service_times(index, service, len(starts)), waits)


def _means(index: Rows, values: Array, count: int) -> Array:
    known = np.isfinite(values)
    sizes = np.bincount(index[known], minlength=count)
    return np.where(sizes > 0, np.bincount(index[known], values[known], count) / np.maximum(sizes, 1), np.nan)


def _service_times(index: Rows, service: Array, count: int) -> Array | None:
    """Each interval's mean, if an analysis of variance shows that they differ, and by enough to matter."""
    from scipy.special import chdtri

    known = np.isfinite(service)
    sizes = np.bincount(index[known], minlength=count)
    groups = int((sizes > 0).sum())
    if groups < 2:
        return None
    means, overall, variance = _means(index, service, count), service[known].mean(), service[known].var()
    between = float(np.nansum(sizes * (means - overall) ** 2))
    significant = between > variance * chdtri(groups - 1, 1e-4)
    matters = (between - variance * (groups - 1)) / sizes.sum() > (_SERVICE_CHANGE * overall) ** 2
    return np.where(means > 0, means, overall) if significant and matters else None
