"""Counts values into bins of nearly equal relative width, which are read off the bits of a float."""

import numpy as np
from numpy.typing import NDArray

from qplan.models.arrays import Array
from qplan.models.simulation.kernels.compiling import kernel
from qplan.models.simulation.kernels.ledger import Records

DROPPED_BITS = 45
"""Leaves 7 of a float's 52 bits of fraction: 128 bins to a doubling, each 0.4% to 0.8% wide."""
VOTE = np.dtype([("value", "f8"), ("lead", "f8"), ("seen", "f8")])
"""Boyer and Moore's majority vote within a bin: `value` has occurred with a weight of at least `lead`."""
_SAME_WITHIN = 1e-9


@kernel
def count_into(
    counts: Array, votes: Records, offset: int, values: Array, bits: NDArray[np.int64], weights: Array
) -> None:
    """Bin 0 holds zeros alone. The next bin and the last take whatever is out of range."""
    for index in range(len(values)):
        value, weight = values[index], weights[index]
        number = min(max((bits[index] >> DROPPED_BITS) - offset, 1), len(counts) - 1) if value > 0 else 0
        counts[number] += weight
        vote = votes[number]
        vote.seen += weight
        if abs(value - vote.value) <= _SAME_WITHIN * value:
            vote.lead += weight
        elif vote.lead >= weight:
            vote.lead -= weight
        else:
            vote.value, vote.lead = value, weight - vote.lead
