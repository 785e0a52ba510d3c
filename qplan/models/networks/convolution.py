"""Normalizing constants of a closed network, by Buzen's convolution, in logarithms.

G(n) is the total weight of all ways to place n customers. Mean value analysis is the usual alternative, but with
many-server stations it finds the chance of an idle station as 1 less the rest, and that fails at high populations.
Here all terms are positive. G(n) depends on smaller populations only, so one pass serves a whole sweep.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from qplan.models.arrays import Array, Rows

_TERMS_AT_ONCE = 200_000
_KEPT_NUMBERS = 20_000_000


class Station(NamedTuple):
    """With k present, its weight is demand^k / (min(1, c) min(2, c) ... min(k, c))."""

    demand: float
    servers: int

    def log_weight(self, present: Rows | int) -> Array:
        """For no more present than there are servers."""
        return np.asarray(present * math.log(self.demand) - gammaln(present + 1), dtype=np.float64)


@dataclass(frozen=True)
class Subnetwork:
    """All pure delays, as one, and the queueing stations in the order in which they are joined to it."""

    delay: float
    stations: tuple[Station, ...]


class Constants:
    """log G(0) to log G(population) of subnetworks, each built on the one with a station fewer.

    They are kept, as networks that differ in a station or two have most subnetworks in common.
    """

    def __init__(self, population: int) -> None:
        self._all = np.arange(population + 1)
        self._known: dict[Subnetwork, Array] = {}

    def of(self, part: Subnetwork) -> Array:
        if len(self._known) * len(self._all) > _KEPT_NUMBERS:
            self._known.clear()
        missing = []
        while part not in self._known and part.stations:
            missing.append(part)
            part = Subnetwork(part.delay, part.stations[:-1])
        if part not in self._known:
            alone = Station(part.delay, 0).log_weight(self._all) if part.delay else np.where(self._all, -np.inf, 0.0)
            self._known[part] = alone
        constants = self._known[part]
        for part in reversed(missing):
            constants = self._known[part] = joined(constants, part.stations[-1], self._all)
        return constants


def without(stations: tuple[Station, ...], index: int) -> tuple[Station, ...]:
    """The other stations, the farther half first, so that M such lists need only M log M convolutions in all."""
    if len(stations) == 1:
        return ()
    half = len(stations) // 2
    if index < half:
        return stations[half:] + without(stations[:half], index)
    return stations[:half] + without(stations[half:], index - half)


def joined(others: Array, station: Station, populations: Rows) -> Array:
    """log G with one more station, at two or more rising populations."""
    top = int(populations[-1])
    full = _shifted(_geometric(others[: top + 1], station), populations - station.servers)
    full += station.log_weight(station.servers)
    present = np.arange(min(station.servers, top + 1))[:, None]
    weights = station.log_weight(present)
    padded = np.append(np.full(len(present), -np.inf), others[: top + 1])
    pieces = []
    count = min(len(populations) * len(present) // _TERMS_AT_ONCE + 1, len(populations) // 2)
    for some, some_full in zip(np.array_split(populations, count), np.array_split(full, count), strict=True):
        terms = weights + padded[some + (len(present) - present)]
        greatest = np.maximum(terms.max(axis=0), some_full)
        pieces.append(greatest + np.log(np.exp(terms - greatest).sum(axis=0) + np.exp(some_full - greatest)))
    return np.concatenate(pieces)


def waiting(others: Array, station: Station, populations: Rows) -> Array:
    """log of G times the mean number waiting at the station: the sum over k > c of (k − c) weight(k) others(n − k)."""
    twice = _geometric(_geometric(others[: populations[-1] + 1], station), station)
    first_to_wait = station.log_weight(station.servers) + math.log(station.demand / station.servers)
    return first_to_wait + _shifted(twice, populations - station.servers - 1)


def _geometric(constants: Array, station: Station) -> Array:
    """log of the sum over j of (demand / c)^j G(n − j)."""
    tilt = np.arange(len(constants)) * math.log(station.demand / station.servers)
    return np.asarray(np.logaddexp.accumulate(constants - tilt) + tilt, dtype=np.float64)


def _shifted(logs: Array, places: Rows) -> Array:
    return np.where(places >= 0, logs[np.maximum(places, 0)], -np.inf)
