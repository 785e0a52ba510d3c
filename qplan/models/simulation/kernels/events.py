"""The event loop: arrivals, exits and moves between lines, in the order of time."""

from typing import Any

import numpy as np

from qplan.models.simulation.kernels.compiling import inlined, kernel, routine
from qplan.models.simulation.kernels.heaps import Heaps, entry_at, push, shift
from qplan.models.simulation.kernels.ledger import STEP, Ledger, Records, write_exit
from qplan.models.simulation.kernels.lines import dispatch, last_of, line_up, pull_out, resize
from qplan.models.simulation.kernels.world import (
    BALKING,
    CALENDAR,
    COMING,
    GAPS,
    JOCKEYING,
    PATIENCE,
    PS,
    ROUTING,
    SERVING,
    SRPT,
    World,
    cancel_timer,
    draw,
)


@routine
def _rebase(state: Any, heaps: Heaps, customers: Records, lines: Records) -> None:
    """Sets every clock back to 0, so that times keep their digits however long the run."""
    for who in range(len(customers)):
        customer = customers[who]
        customer.due -= state.now
        customer.since -= lines[customer.line].withheld if state.discipline == PS else state.now
    shift(heaps, CALENDAR, -state.now)
    for number in range(len(lines)):
        line = lines[number]
        if state.discipline == PS:
            shift(heaps, 1 + 2 * number, -line.attained)
        elif state.discipline == SRPT:
            shift(heaps, 2 + 2 * number, state.now)
        line.attained = line.withheld = 0.0
        line.updated -= state.now
    state.now = 0.0
    state.since_rebase = 0


@inlined
def _pass_time(state: Any, crowds: Records, sums: Records, clock: Any, level: Any, due: float) -> None:
    """Events closer than the tolerance are simultaneous: the clock stands still, which also cancels their drift."""
    level.present, level.span = state.present, 0.0
    if due - state.now > state.tolerance:
        level.span = span = due - state.now
        state.now = due
        clock.elapsed += span
        clock.empty += span * (state.present == 0)
        for kind in range(len(crowds)):
            sums[kind].queue_area += span * (crowds[kind].present - crowds[kind].serving)
            sums[kind].busy_area += span * crowds[kind].serving


@inlined
def _expect(state: Any, heaps: Heaps, customer: Any, who: int, kind: int, gap: float) -> None:
    """Books an arrival. At one instant, exits come first and then arrivals, from the highest class down."""
    customer.kind, customer.phase, customer.due = kind, COMING, state.now + gap
    turn = 0 if kind == state.saturated else 1 + kind
    push(heaps, CALENDAR, customer.due + turn * state.tolerance, turn, 2 * who)


@inlined
def _admit(world: World, customer: Any, sums: Any) -> bool:
    """Gives an arrival its work and its line. It takes its random numbers whatever its fate, to keep runs in step."""
    state, draws, used = world.state[0], world.draws, world.used
    customer.work = customer.left = draw(state, draws, used, GAPS + 2 * customer.kind + 1)
    customer.wait, customer.delay = 0.0, np.inf
    if customer.kind == state.saturated:
        return True
    if state.abandons:
        customer.patience = draw(state, draws, used, PATIENCE)
    balks = state.balks and draw(state, draws, used, BALKING) >= world.join_probability[state.present]
    if len(world.lines) > 1:
        chance = draw(state, draws, used, ROUTING)
        if state.shortest:
            ties = world.shorter_than[world.lines[world.ranked[0]].length + 1]
            customer.line = world.ranked[int(chance * ties)]
        else:
            customer.line = int(chance * len(world.lines))
    if world.lines[customer.line].length >= state.capacity:
        sums.lost += 1
        return False
    sums.balked += balks
    sums.joined += not balks
    return not balks


@inlined
def _rearrange(world: World, leaver: int, joiner: int) -> None:
    """Takes one customer out of its line or puts one in (-1 is nobody); then lets the last of a long line move."""
    state, heaps, lines, ranked, shorter_than = (
        world.state[0],
        world.heaps,
        world.lines,
        world.ranked,
        world.shorter_than,
    )
    target = -1
    while True:
        who = max(leaver, joiner)
        customer = world.customers[who]
        line = lines[customer.line]
        if leaver >= 0:
            pull_out(state, heaps, line, world.crowds[customer.kind], customer, who)
        else:
            state.joins += 1
            customer.order = state.joins
            line_up(state, heaps, line, customer, who)
        resize(lines, ranked, shorter_than, customer.line, -1 if leaver >= 0 else 1)
        state.halted |= line.length + 2 >= state.line_room
        dispatch(world, customer.line)
        if target >= 0:
            customer.line, leaver, joiner, target = target, -1, who, -1
            continue
        shortest, longest = lines[ranked[0]].length, lines[ranked[len(lines) - 1]].length
        if not state.jockeying or longest - shortest < 2:
            return
        # One event upset the balance, so at one of the two ends there is no choice, and one number serves both.
        chance = draw(state, world.draws, world.used, JOCKEYING)
        source = ranked[shorter_than[longest] + int(chance * (len(lines) - shorter_than[longest]))]
        target = ranked[int(chance * shorter_than[shortest + 1])]
        leaver, joiner = last_of(state, heaps, source), -1


@kernel
def advance(world: World, ledger: Ledger, arrivals: int) -> tuple[int, int, int]:
    """Runs until that many have arrived, the trace is full, or Python is needed. Returns the fields of a Step."""
    state, heaps, customers = world.state[0], world.heaps, world.customers
    arrived = exits = events = 0
    while arrived < arrivals and events < STEP and not state.halted:
        who = entry_at(heaps, CALENDAR, 0).member >> 1
        customer = customers[who]
        kind, phase = customer.kind, customer.phase
        _pass_time(state, world.crowds, ledger.sums, ledger.clock[0], ledger.levels[events], customer.due)
        events += 1
        state.since_rebase += 1
        if state.now > state.horizon and 64 * state.since_rebase > len(customers) + len(world.lines):
            _rebase(state, heaps, customers, world.lines)
        joins = False
        if phase == COMING:
            arrived += 1
            cancel_timer(heaps, who)
            joins = _admit(world, customer, ledger.sums[kind])
        if joins or phase != COMING:
            state.present += 1 if joins else -1
            world.crowds[kind].present += 1 if joins else -1
            _rearrange(world, -1 if joins else who, who if joins else -1)
        if phase != COMING:
            work = customer.work if phase == SERVING else customer.work - customer.left
            ledger.exits[exits].kind = kind
            write_exit(ledger.sums[kind], ledger.exits[exits], customer.wait, work, customer.delay, phase == SERVING)
            exits += 1
        # A source that returns is its own successor. Any other customer calls up the next one as it arrives.
        returns = state.returns or kind == state.saturated
        if not joins:
            customer.next_spare, state.spare = state.spare, who
        if (not joins) if returns else phase == COMING:
            who, state.spare = state.spare, customers[state.spare].next_spare
            state.halted |= state.spare < 0
            _expect(state, heaps, customers[who], who, kind, draw(state, world.draws, world.used, GAPS + 2 * kind))
    return arrived, exits, events
