"""The means of a finite population that nobody balks or abandons in, without visiting the states of its line."""

import numpy as np

from qplan.models.arrays import Array, Rows
from qplan.models.markovian.chain import Chain
from qplan.models.markovian.erlang import FEW_SERVERS, by_servers
from qplan.models.markovian.poisson import Tails
from qplan.models.markovian.stretch import Means


def within_reach(chain: Chain) -> Rows:
    """The runs with few servers, and either room for everyone or no room to wait."""
    if chain.population is None or chain.join or chain.leaving is not None:
        return np.zeros(0, dtype=np.intp)
    plain_room = (chain.top == chain.population) | (chain.top == chain.servers)
    return np.flatnonzero(plain_room & (chain.servers <= FEW_SERVERS))


def population_means(chain: Chain) -> Means:
    """Below c the weights are binomial. From c up, the number of idle sources is Poisson with mean c / rate.

    Weights are in units of the states below c in the same system with one source fewer, which arrivals see.
    """
    assert chain.population is not None
    rate, population, servers, top = (each[:, 0] for each in (chain.rate, chain.population, chain.servers, chain.top))
    last, earlier, empty = _engset(rate, population - 1, servers - 1)
    all_busy = last * population * rate / servers
    line = Tails(top - servers, servers / rate)
    log_line = line.log_below_ratio
    # In overload the line outweighs all else, and may overflow.
    scale, queued = np.exp(-np.maximum(log_line, 0)), all_busy * np.exp(np.minimum(log_line, 0))
    total = (1 + rate * earlier + all_busy) * scale + queued
    scale, queued = scale / total, queued / total
    at_once, queueing = population * rate * scale, servers * queued
    lost = (population - top) * rate * all_busy * scale
    waiting = np.where(top > servers, queued * line.shortfall, 0.0)
    busy = np.minimum(at_once + queueing, servers)
    return Means(at_once, queueing, np.zeros(len(rate)), lost, busy, waiting, empty * scale)


def _engset(rate: Array, sources: Array, most: Array) -> Array:
    """Engset's recursion: the shares of the last state, of the others, and of the first, with at most `most` busy."""
    order, starts = by_servers(most)
    rate, sources = rate[order], sources[order]
    shares = np.ones((3, len(order)))
    shares[1] = 0
    for count, start in enumerate(starts[:-1], 1):
        last, earlier, empty = shares[:, start:]
        last *= (sources[start:] - (count - 1)) * rate[start:] / count
        np.reciprocal(1 + last, out=earlier)
        last *= earlier
        empty *= earlier
    unsorted = np.empty_like(shares)
    unsorted[:, order] = shares
    return unsorted
