"""What happens within a line: who waits, who is served and who is interrupted, under each discipline."""

from typing import Any

import numpy as np

from qplan.models.simulation.kernels.compiling import inlined
from qplan.models.simulation.kernels.heaps import Heaps, entry_at, push, remove
from qplan.models.simulation.kernels.world import (
    LIFO,
    PICKING,
    PRI,
    PS,
    SERVING,
    SIRO,
    SJF,
    SRPT,
    WAITING,
    World,
    cancel_timer,
    draw,
    set_timer,
)


@inlined
def _catch_up(state: Any, heaps: Heaps, line: Any) -> None:
    """Brings a shared processor's clocks to the present, before the number who share it changes."""
    pace = min(state.servers / line.length, 1.0)
    line.attained += pace * (state.now - line.updated)
    line.withheld += (1 - pace) * (state.now - line.updated)
    line.updated = state.now
    if line.timed >= 0:
        cancel_timer(heaps, line.timed)
        line.timed = -1


@inlined
def line_up(state: Any, heaps: Heaps, line: Any, customer: Any, who: int) -> None:
    """Puts a customer among those who wait in its line or, under PS, among those who share it."""
    key = 0.0
    if state.discipline == PS:
        _catch_up(state, heaps, line)
        key = line.attained + customer.left
        customer.phase, customer.since, customer.delay = SERVING, line.withheld, 0.0
    else:
        if state.discipline == LIFO:
            key = -customer.order
        elif state.discipline == SJF or state.discipline == SRPT:
            # Rounded, so that the order of arrival and not drift decides between equal amounts of work.
            key = np.rint(customer.left / (64 * state.tolerance)) if state.tolerance else customer.left
        elif state.discipline == PRI:
            key = customer.kind
        customer.phase, customer.since = WAITING, state.now
        if state.abandons:
            set_timer(heaps, customer, who, state.now + customer.patience - customer.wait)
    push(heaps, 1 + 2 * customer.line, key, customer.order, 2 * who + 1)


@inlined
def pull_out(state: Any, heaps: Heaps, line: Any, crowd: Any, customer: Any, who: int) -> None:
    """Ends a customer's wait or service, and brings its `wait` and `left` up to date."""
    heap = 1 + 2 * customer.line
    if state.discipline == PS:
        _catch_up(state, heaps, line)
        customer.left = entry_at(heaps, heap, heaps.places[2 * who + 1]).key - line.attained
        customer.wait += line.withheld - customer.since
    elif customer.phase == WAITING:
        customer.wait += state.now - customer.since
    else:
        customer.left = customer.due - state.now
        line.busy -= 1
        crowd.serving -= 1
        heap += 1
    cancel_timer(heaps, who)
    remove(heaps, heap, 2 * who + 1)


@inlined
def _share(state: Any, heaps: Heaps, line: Any, crowd: Any, customers: Any, heap: int) -> None:
    busy = int(min(line.length, state.servers))
    crowd.serving += busy - line.busy
    line.busy = busy
    if busy:
        first = entry_at(heaps, heap, 0)
        line.timed = first.member >> 1
        due = state.now + (first.key - line.attained) * line.length / busy
        set_timer(heaps, customers[line.timed], line.timed, due)


@inlined
def _outranks(state: Any, challenger: Any, holder: Any) -> bool:
    if state.discipline == SRPT:
        return challenger.left < holder.due - state.now - state.tolerance  # type: ignore[no-any-return]
    return challenger.kind < holder.kind  # type: ignore[no-any-return]


@inlined
def dispatch(world: World, number: int) -> None:
    """Gives a line's servers to those with the best claim."""
    state, heaps, customers, line = world.state[0], world.heaps, world.customers, world.lines[number]
    waiting = 1 + 2 * number
    if state.discipline == PS:
        _share(state, heaps, line, world.crowds[0], customers, waiting)
        return
    while line.length > line.busy and (line.busy < state.servers or state.preemptive):
        place = 0
        if state.discipline == SIRO and line.length > line.busy + 1:
            place = int(draw(state, world.draws, world.used, PICKING) * (line.length - line.busy))
        who = entry_at(heaps, waiting, place).member >> 1
        customer = customers[who]
        if line.busy >= state.servers:
            weakest = entry_at(heaps, waiting + 1, 0).member >> 1
            holder = customers[weakest]
            if not _outranks(state, customer, holder):
                return
            pull_out(state, heaps, line, world.crowds[holder.kind], holder, weakest)
            line_up(state, heaps, line, holder, weakest)
        pull_out(state, heaps, line, world.crowds[customer.kind], customer, who)
        customer.phase, customer.delay = SERVING, min(customer.delay, customer.wait)
        line.busy += 1
        world.crowds[customer.kind].serving += 1
        set_timer(heaps, customer, who, state.now + customer.left)
        if state.preemptive:
            key = -customer.due if state.discipline == SRPT else -float(customer.kind)
            push(heaps, waiting + 1, key, -customer.order, 2 * who + 1)


@inlined
def last_of(state: Any, heaps: Heaps, number: int) -> int:
    """The customer who would be served last; under SIRO and PS, the latest to have joined the line."""
    who, worst_key, worst_order = -1, -np.inf, 0
    for place in range(heaps.extents[1 + 2 * number].size):
        entry = entry_at(heaps, 1 + 2 * number, place)
        key = 0.0 if state.discipline == PS else entry.key
        if key > worst_key or (key == worst_key and entry.order > worst_order):
            who, worst_key, worst_order = entry.member >> 1, key, entry.order
    return who


@inlined
def resize(lines: Any, ranked: Any, shorter_than: Any, number: int, change: int) -> None:
    """Lengthens or shortens a line by one, and keeps the ranking by swapping it to the edge of its peers."""
    line = lines[number]
    if len(lines) > 1:
        edge = line.length + (change > 0)
        rank = shorter_than[edge] - (change > 0)
        shorter_than[edge] -= change
        peer = ranked[rank]
        ranked[line.rank], ranked[rank] = peer, number
        lines[peer].rank, line.rank = line.rank, rank
    line.length += change
