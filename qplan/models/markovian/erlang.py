"""Erlang's formulas, from the states in which a server is free."""

import math
from functools import cached_property

import numpy as np

from qplan.models.arrays import Array, Rows
from qplan.models.markovian.poisson import Tails, log_step, log_term

# Up to this many servers, and a load that cannot overflow, summing term by term beats the incomplete gamma function.
FEW_SERVERS = 255
_MODEST_LOAD = 600
_SCALE = 64
_COEFFICIENTS = np.array([_SCALE**count / math.factorial(count) for count in range(FEW_SERVERS + 1)])


def by_servers(servers: Array) -> tuple[Rows, Rows]:
    """The runs in order of their few servers, and for each n from 0 where those with more than n start.

    A recursion over n then costs each run no more than its own steps, each of them on one slice of the batch.
    """
    counts = servers.astype(np.uint8)
    return np.argsort(counts, kind="stable"), np.cumsum(np.bincount(counts))


def _partial_exponential(servers: Array, load: Array) -> Array:
    """Σ a^n / n! for n below c, by Horner's rule."""
    order, starts = by_servers(servers)
    scaled, total = load[order] / _SCALE, np.zeros(len(order))
    for count in range(len(starts) - 2, -1, -1):
        part = total[starts[count] :]
        part *= scaled[starts[count] :]
        part += _COEFFICIENTS[count]
    scaled[order] = total
    return scaled


class FreeServers:
    """The number present given that a server is free: Poisson with the offered load as its mean, cut off below c.

    Servers are whole, finite and at least 1.
    """

    @np.errstate(all="ignore")
    def __init__(self, servers: Array, load: Array) -> None:
        self.servers, self.load = servers, load
        self.odds = np.empty(len(load))
        """The weight of the state with c present, over that of all the states below it."""
        self.empty = np.empty(len(load))
        """The chance that nobody is present."""
        few = (servers <= FEW_SERVERS) & (load <= _MODEST_LOAD)
        if few.any():
            rows = slice(None) if few.all() else np.flatnonzero(few)
            count, mean = servers[rows], load[rows]
            self.empty[rows] = 1 / _partial_exponential(count, mean)
            # The power is applied in halves, since it alone may underflow where the odds do not.
            root = np.exp(0.5 * count * np.log(mean / _SCALE))
            self.odds[rows] = root * _COEFFICIENTS[count.astype(np.intp)] * self.empty[rows] * root
        if not few.all():
            rows = np.flatnonzero(~few)
            count, mean = servers[rows], load[rows]
            tails = Tails(count, mean)
            log_odds = -tails.log_below_ratio
            self.odds[rows] = np.exp(log_odds)
            overloaded = log_step(count, -count, mean) + log_odds
            self.empty[rows] = np.exp(np.where(mean > count, overloaded, -mean - tails.log_below))

    @cached_property
    def _tails(self) -> Tails:
        return Tails(self.servers, self.load)

    def _log_term(self, count: Array) -> Array:
        overloaded = log_step(self.servers, count - self.servers, self.load) - self._tails.log_below_ratio
        return np.where(self.load > self.servers, overloaded, log_term(count, self.load) - self._tails.log_below)

    def term(self, count: Array) -> Array:
        """The chance of exactly `count` present, for a count below c."""
        return np.exp(self._log_term(count))

    def split(self, count: Array) -> tuple[Array, Array]:
        """The chances of fewer than `count` present and of at least that many, for a count up to c."""
        tails, whole = Tails(count, self.load), self._tails
        log_below = np.where(
            self.load > self.servers, self._log_term(count) + tails.log_below_ratio, tails.log_below - whole.log_below
        )
        between = np.exp(tails.log_above - whole.log_below) * -np.expm1(whole.log_above - tails.log_above)
        return np.exp(log_below), np.where(count > self.load, between, -np.expm1(log_below))


@np.errstate(all="ignore")
def ample_servers(servers: Array, load: Array) -> Array:
    """Replaces unlimited servers by so many that the chance of all being busy is below the least float."""
    unlimited = np.isinf(servers)
    return np.where(unlimited, np.ceil(2 * load) + 4000, servers) if unlimited.any() else servers


def erlang_c(servers: Array, load: Array) -> Array:
    """The share of arrivals that wait for one of c servers, at a load below c erlangs."""
    servers = ample_servers(servers, load)
    odds = FreeServers(servers, load).odds
    return odds / (odds + (servers - load) / servers)


@np.errstate(all="ignore")
def room_for_loss(servers: Array, load: Array, loss: Array) -> Array:
    """The places to wait, not rounded, at which M/M/c/K loses a given share. NaN where the formula has no answer."""
    servers = ample_servers(servers, load)
    odds, ratio = FreeServers(servers, load).odds, load / servers
    room: Array = np.log(loss * (1 - ratio + odds) / (odds * (1 - ratio + loss * ratio))) / np.log(ratio)
    return np.maximum(room, 0)
