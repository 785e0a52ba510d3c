"""The Python side of the event loop: it builds the world, and supplies random numbers and memory."""

from collections.abc import Callable
from functools import partial

import numpy as np

from qplan.models.arrays import Array
from qplan.models.simulation.kernels import world as layout
from qplan.models.simulation.kernels.events import advance
from qplan.models.simulation.kernels.heaps import ENTRY, EXTENT, Heaps
from qplan.models.simulation.kernels.ledger import STEP, Ledger, Records, Step
from qplan.models.simulation.kernels.world import World
from qplan.models.simulation.streams import Streams
from qplan.models.simulation.system import CannotSimulate, System

_MOST_PRESENT = 1 << 21
_FIRST_ROOM = 16


class EventLoop:
    """Simulates any system. Its memory follows the most customers present at once, not the length of the run."""

    def __init__(self, system: System, seed: int) -> None:
        backlog = 0 if system.saturated is None else system.servers
        if max(4 * system.lines, system.population or 0, backlog) > _MOST_PRESENT // 2:
            raise CannotSimulate("too large to simulate: over a million sources, or a quarter of a million lines")
        self.ledger = Ledger.blank(len(system.sources))
        self._system = system
        streams = Streams(system, seed)
        self._samplers = _samplers(system, streams)
        self._world = _empty_world(system)
        self._world.used[list(self._samplers)] = STEP
        self._book_first_arrivals(streams)

    def step(self, arrivals: int) -> Step:
        if self._world.state["halted"][0]:
            self._resupply()
        return Step(*advance(self._world, self.ledger, arrivals))

    def _resupply(self) -> None:
        world = self._world
        for stream in np.flatnonzero(world.used == STEP).tolist():
            world.draws[stream] = self._samplers[stream](STEP)
            world.used[stream] = 0
        state = world.state[0]
        slots, room = len(world.customers), int(state["line_room"])
        crowded = world.lines["length"][world.ranked[-1]] + 2 >= room
        if crowded or state["spare"] < 0:
            self._enlarge(slots * (2 if state["spare"] < 0 else 1), room * (2 if crowded else 1))
        state["halted"] = False

    def _enlarge(self, slots: int, room: int) -> None:
        world = self._world
        lines, old_slots, old_room = len(world.lines), len(world.customers), int(world.state["line_room"][0])
        if slots > _MOST_PRESENT or lines * room > 4 * _MOST_PRESENT:
            raise CannotSimulate("too large to simulate: over a million customers are present at once")
        entries = np.zeros(slots + 2 * lines * room, ENTRY)
        entries[:old_slots] = world.heaps.entries[:old_slots]
        old_heaps = world.heaps.entries[old_slots:].reshape(2 * lines, old_room)
        entries[slots:].reshape(2 * lines, room)[:, :old_room] = old_heaps
        world.heaps.extents["start"][1:] = slots + room * np.arange(2 * lines)
        customers = _padded(world.customers, slots, 0)
        if slots > old_slots:
            customers["next_spare"][old_slots:] = np.append(np.arange(old_slots + 1, slots), -1)
            world.state["spare"] = old_slots
        world.state["line_room"] = room
        self._world = world._replace(
            customers=customers,
            heaps=Heaps(entries, world.heaps.extents, _padded(world.heaps.places, 2 * slots, -1)),
            shorter_than=_padded(world.shorter_than, room + 1, lines),
            join_probability=np.array(self._system.joining(np.arange(slots, dtype=float))),
        )

    def _book_first_arrivals(self, streams: Streams) -> None:
        system = self._system
        firsts = [streams.first_arrivals(kind) for kind in range(len(system.sources))]
        kinds = np.repeat(np.arange(len(firsts)), [len(times) for times in firsts])
        dues, count = np.concatenate(firsts), len(kinds)
        self._enlarge(count + _FIRST_ROOM, _FIRST_ROOM)
        world = self._world
        world.state["spare"] = count
        customers = world.customers[:count]
        customers["kind"], customers["due"] = kinds, dues
        customers["line"] = np.arange(count) % system.lines
        turns = np.where(kinds == system.saturated, 0, 1 + kinds)
        keys = dues + turns * system.tie_tolerance
        order = np.lexsort((turns, keys))  # A sorted array is a heap.
        calendar = world.heaps.entries[:count]
        calendar["key"], calendar["order"], calendar["member"] = keys[order], turns[order], 2 * order
        world.heaps.places[2 * order] = np.arange(count)
        world.heaps.extents["size"][layout.CALENDAR] = count


def _padded(array: Records, length: int, filling: int) -> Records:
    return np.concatenate([array, np.full(length - len(array), filling, array.dtype)])


def _samplers(system: System, streams: Streams) -> dict[int, Callable[[int], Array]]:
    """For each row of draws that the system reads, what fills it."""
    queue = system.queue
    needed = {
        layout.BALKING: queue.join_probability is not None,
        layout.ROUTING: system.lines > 1,
        layout.PICKING: queue.discipline == "SIRO",
        layout.JOCKEYING: queue.jockeying,
    }
    samplers: dict[int, Callable[[int], Array]] = {row: partial(streams.chances, row) for row in needed if needed[row]}
    if queue.abandons:
        samplers[layout.PATIENCE] = streams.patience
    for kind, source in enumerate(system.sources):
        if source.rate:
            samplers[layout.GAPS + 2 * kind] = partial(streams.gaps, kind)
            samplers[layout.GAPS + 2 * kind + 1] = partial(streams.work, kind)
    return samplers


def _empty_world(system: System) -> World:
    queue, streams = system.queue, layout.GAPS + 2 * len(system.sources)
    state = np.zeros(1, layout.STATE)
    rules = {
        "servers": 1 if queue.routing else system.servers,
        "capacity": system.capacity,
        "tolerance": system.tie_tolerance,
        "horizon": system.clock_horizon,
        "discipline": layout.DISCIPLINES.index(queue.discipline),
        "saturated": -1 if system.saturated is None else system.saturated,
        "preemptive": system.preempts,
        "abandons": queue.abandons,
        "balks": queue.join_probability is not None,
        "returns": queue.finite_population,
        "shortest": queue.routing == "shortest",
        "jockeying": queue.jockeying,
        "halted": True,
    }
    for name, value in rules.items():
        state[name] = value
    lines = np.zeros(system.lines, layout.LINE)
    lines["rank"], lines["timed"] = np.arange(system.lines), -1
    return World(
        state=state,
        customers=np.zeros(0, layout.CUSTOMER),
        lines=lines,
        crowds=np.zeros(len(system.sources), layout.CROWD),
        heaps=Heaps(np.zeros(0, ENTRY), np.zeros(1 + 2 * system.lines, EXTENT), np.zeros(0, np.int64)),
        ranked=np.arange(system.lines, dtype=np.int64),
        shorter_than=np.zeros(1, np.int64),
        join_probability=np.zeros(0),
        draws=np.zeros((streams, STEP)),
        used=np.zeros(streams, np.int64),
    )
