"""Binary heaps, side by side in one array, from which any member can be removed."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qplan.models.simulation.kernels.compiling import inlined, routine
from qplan.models.simulation.kernels.ledger import Records

ENTRY = np.dtype([("key", "f8"), ("order", "i8"), ("member", "i8")])
"""The least key comes first, and among equal keys the least order."""
EXTENT = np.dtype([("start", "i8"), ("size", "i8")])


class Heaps(NamedTuple):
    entries: Records
    extents: Records
    places: NDArray[np.int64]
    """Each member's index within its heap, or -1. A member is in one heap at most."""


@inlined
def _precedes(entry: Any, key: float, order: int) -> bool:
    return (entry.key < key) | ((entry.key == key) & (entry.order < order))  # type: ignore[no-any-return]


@routine
def _settle(
    entries: Records, places: NDArray[np.int64], extent: Any, hole: int, key: float, order: int, member: int
) -> None:
    """Moves a hole down to a leaf, and from there up to where the new entry belongs."""
    start, child = extent.start, 2 * hole + 1
    while child < extent.size:
        left = entries[start + child]
        if child + 1 < extent.size:
            child += _precedes(entries[start + child + 1], left.key, left.order)
        entries[start + hole] = entries[start + child]
        places[entries[start + hole].member] = hole
        hole, child = child, 2 * child + 1
    while hole > 0 and not _precedes(entries[start + ((hole - 1) >> 1)], key, order):
        entries[start + hole] = entries[start + ((hole - 1) >> 1)]
        places[entries[start + hole].member] = hole
        hole = (hole - 1) >> 1
    entry = entries[start + hole]
    entry.key, entry.order, entry.member = key, order, member
    places[member] = hole


@inlined
def push(heaps: Heaps, heap: int, key: float, order: int, member: int) -> None:
    extent = heaps.extents[heap]
    extent.size += 1
    _settle(heaps.entries, heaps.places, extent, extent.size - 1, key, order, member)


@inlined
def remove(heaps: Heaps, heap: int, member: int) -> None:
    """Does nothing for a member that is in no heap."""
    extent, hole = heaps.extents[heap], heaps.places[member]
    if hole >= 0:
        heaps.places[member] = -1
        extent.size -= 1
        if hole < extent.size:
            last = heaps.entries[extent.start + extent.size]
            _settle(heaps.entries, heaps.places, extent, hole, last.key, last.order, last.member)


@inlined
def entry_at(heaps: Heaps, heap: int, place: int) -> Any:
    return heaps.entries[heaps.extents[heap].start + place]


@inlined
def shift(heaps: Heaps, heap: int, amount: float) -> None:
    extent = heaps.extents[heap]
    for place in range(extent.start, extent.start + extent.size):
        heaps.entries[place].key += amount
