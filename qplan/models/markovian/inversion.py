"""Quantiles from tails, for all the runs of a batch at once. No run's answer depends on the others."""

from collections.abc import Callable

import numpy as np

from qplan.models.arrays import Array, Mask, Rows

_CLOSE = 1e-11
_MOST_STEPS = 400


@np.errstate(all="ignore")
def invert_tail(tail: Callable[[Rows, Array], Array], share: Array, at_zero: Array, guess: Array) -> Array:
    """The least time t ≥ 0 with tail(t) ≤ share, or `inf` if there is none.

    `tail(rows, t)` gives the tail of some runs, each at its own time; it never rises, but may jump. `at_zero` is
    its value at 0, and `guess` a time of about the right size.

    The secant method runs on the logarithm of the tail, which is nearly straight in most queues. As in Brent's
    method, a step that leaves the bracket or fails to shrink is replaced by bisection.
    """
    answer = np.where((share <= 0) & (at_zero > 0), np.inf, 0.0)
    rows = np.flatnonzero((at_zero > share) & (share > 0))
    share, time = share[rows], np.where(np.isfinite(guess) & (guess > 0), guess, 1.0)[rows]
    low, high = np.zeros(len(rows)), np.full(len(rows), np.inf)
    last_time, last_miss, last_step = low, np.log(at_zero[rows] / share), high
    for _ in range(_MOST_STEPS):
        if not len(rows):
            break
        miss = np.log(tail(rows, time) / share)
        early = miss > 0
        low, high = np.where(early, time, low), np.where(early, high, time)
        stride = time - last_time
        step = miss * stride / (last_miss - miss)
        size, stride, proposal = np.abs(step), np.abs(stride), time + step
        found = (size <= _CLOSE * time) & (stride <= 1e-3 * time) & np.isfinite(last_miss)
        shrinks = np.where(np.isinf(high), size < 16 * time, size < 0.5 * last_step)
        wild = np.flatnonzero(~(found | (shrinks & (proposal > low) & (proposal < high))))
        if len(wild):
            below, above = low[wild], high[wild]
            hit = miss[wild] == 0
            narrow = (below >= above * (1 - _CLOSE / 100)) | (below > 1e300) | (above < 1e-300)
            proposal[wild] = np.where(hit | narrow, above, _middle(below, above))
            found[wild] = hit | narrow
        last_time, last_miss, last_step, time = time, miss, stride, proposal
        if found.any():
            answer[rows[found]] = time[found]
            left = np.flatnonzero(~found)
            rows, share, time, low, high = rows[left], share[left], time[left], low[left], high[left]
            last_time, last_miss, last_step = last_time[left], last_miss[left], last_step[left]
    answer[rows] = high
    return answer


def _middle(low: Array, high: Array) -> Array:
    """Halves a bracket, by ratio while it is wide, and pushes on where one end is still open."""
    closed = np.where(high > 4 * low, np.sqrt(low) * np.sqrt(high), 0.5 * (low + high))
    return np.where(np.isinf(high), low * np.maximum(2, low**0.1), np.where(low == 0, high / 4, closed))


def least_count(enough: Callable[[Array], Mask], guess: Array, most: Array) -> Array:
    """The least whole number up to `most` that is `enough`, as every greater one is; `most` if there is none."""
    low, high = np.full(len(guess), -1.0), np.minimum(np.ceil(guess), most)
    while (short := ~enough(high) & (high < np.minimum(most, 1e300))).any():
        low, high = np.where(short, high, low), np.where(short, np.minimum(2 * high + 1, most), high)
    while True:
        middle = np.floor(0.5 * (low + high))
        open_ = (middle > low) & (middle < high)
        if not open_.any():
            return high
        holds = enough(np.maximum(middle, 0))
        low, high = np.where(open_ & ~holds, middle, low), np.where(open_ & holds, middle, high)
