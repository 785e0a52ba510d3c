"""Which states matter when arrivals may decline to join, with a chance that can be any expression in n."""

from dataclasses import replace

import numpy as np

from qplan.models.arrays import Array, Mask, Rows
from qplan.models.markovian.chain import Chain
from qplan.models.markovian.weights import DEPTH, running_sum, tables
from qplan.models.model import EQUAL_WITHIN
from qplan.models.processes.rates import Curve, Rates
from qplan.models.processes.runs import alike, curve
from qplan.models.processes.survey import SAMPLES, explore
from qplan.models.solver import Solution, Status

UNSTABLE = "those who join bring work at least as fast as the servers can do it, so the queue grows without limit"

_STOPS = 2 ** np.arange(5, 16)
_FAR_SAMPLES = 1000
_CLEARLY = 1e-9


def survey(chain: Chain, solution: Solution) -> tuple[Chain, Array]:
    """The chain with `top` lowered to the first state that nobody joins, and the last state that carries weight.

    The latter is NaN where a walk of moderate length does not find it. Runs in which the chance is no probability,
    and those that are clearly unstable, get their note.
    """
    assert chain.join
    top = np.array(chain.top[:, 0])
    ceilings, settled = np.ones((len(top), len(_STOPS))), np.zeros(len(top))
    for rows in alike(chain.inputs, chain.join.needs):
        chance = curve(chain.join, chain.inputs, rows[0])
        end, fault = _end(chance)
        if fault:
            solution.note(rows[top[rows] > end], fault, Status.ERROR)
        top[rows] = np.minimum(top[rows], end)
        samples = SAMPLES[: np.searchsorted(SAMPLES, end)]
        values = np.append(chance(samples), 0.0)
        greatest_ahead = np.maximum.accumulate(values[::-1])[::-1]
        ceilings[rows] = greatest_ahead[np.maximum(np.searchsorted(samples, _STOPS, side="right") - 1, 0)]
        far = values[-_FAR_SAMPLES:-1]
        if np.isinf(end) and far.min() >= far.max() * (1 - _CLEARLY):
            settled[rows] = far.min()

    chain = replace(chain, top=top[:, None])
    overloaded = (chain.rate / chain.servers)[:, 0] * settled > 1 + _CLEARLY
    solution.note(overloaded & may_grow(chain), UNSTABLE, Status.UNSTABLE)
    return chain, _walk(chain, ceilings, np.flatnonzero(solution.status == Status.OK))


def may_grow(chain: Chain) -> Mask:
    """The runs that only balking can keep stable."""
    return np.isinf(chain.top[:, 0]) & np.isfinite(chain.inputs["servers"]) & (chain.leaving is None)


def _end(chance: Curve) -> tuple[float, str]:
    """The first state at which the chance is 0 or no probability, and in the second case a note."""

    def checked(n: Array) -> Array:
        values = chance(n)
        return np.where(values <= 1 + EQUAL_WITHIN, values, -1.0)

    extent = explore(Rates(checked, np.ones_like, np.inf))
    if extent.fault:
        value = float(chance(np.array([float(extent.fault.n)]))[0])
        what = "not a number" if np.isnan(value) else f"{value:.12g}"
        return extent.fault.n, f"join_probability is {what} at n = {extent.fault.n}, but must be between 0 and 1"
    # A chance that fades out of the range of a float ends the states as surely as 0 does.
    return (extent.horizon if extent.horizon < SAMPLES[-1] else extent.rates.top), ""


def _walk(chain: Chain, ceilings: Array, rows: Rows) -> Array:
    """Goes up stop by stop, until the weight is spent and the greatest chance ahead could not raise it again."""
    last = np.full(len(ceilings), np.nan)
    depth = np.zeros(len(ceilings))
    for place, (start, stop) in enumerate(zip((0, *_STOPS), _STOPS, strict=False)):
        ended = chain.top[rows, 0] <= stop
        last[rows[ended]] = chain.top[rows[ended], 0]
        rows = rows[~ended]
        n = np.arange(start, stop + 1, dtype=np.float64)[None]
        for places, _ in tables(np.full(len(rows), stop - start)):
            runs = rows[places]
            heights = running_sum(chain.take(runs).slopes(n))
            depth[runs] = np.maximum(depth[runs], heights.max(axis=1)) - heights[:, -1]
        left, here = chain.take(rows), n[:, -1:]
        falls = (left.offered(here) / left.deaths(here + 1))[:, 0] * ceilings[rows, place] < 1
        spent = falls & (depth[rows] > DEPTH)
        last[rows[spent]] = stop
        rows = rows[~spent]
    return last
