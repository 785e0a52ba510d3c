"""The c, K and N of Kendall notation: each a number, a letter left to a key, or the same as another."""

import math
from dataclasses import dataclass, replace

import numpy as np

from qplan.language.errors import InputError
from qplan.language.kendall import Notation, Slot
from qplan.models.arrays import Array, Mask
from qplan.models.parameters import PARAMETERS
from qplan.models.records import Parameter
from qplan.scenario.bounds import bounds_fault, outside
from qplan.scenario.keys import Keys
from qplan.scenario.layers import Layer, rivals
from qplan.scenario.nodes import Scalar

_LETTERS = {"servers": "c", "capacity": "K", "population": "N"}


@dataclass(frozen=True)
class _DiffersFrom:
    number: float

    def __call__(self, values: Array) -> Mask:
        return _differ(values, np.array(self.number))


def _differ(first: Array, second: Array) -> Mask:
    """A value that is yet to be sized, and so NaN, differs from nothing."""
    return (first < second) | (first > second)


def _room(capacity: Array, servers: Array) -> Array:
    return np.where(np.isinf(capacity), np.inf, capacity - servers)


def read_number(keys: Keys, name: str, parameter: Parameter, number: float, model: str, letter: str) -> None:
    """Declares an input that the notation sets. A key may repeat the number, but not contradict it."""
    message = f"the model {model} sets {name} to {number:g}"
    help = f"write the letter {letter} in the model in place of the number, or leave this key out"
    if outside(parameter, np.array([number]))[0]:
        raise InputError(bounds_fault(name, parameter, number, keys.location("model")))
    given = keys.givens.get(name)
    if given is None or given.layer < keys.givens["model"].layer:
        keys.pass_over(name, message, help)
        keys.fix(name, number)
    elif given.layer == Layer.SIZE:
        keys.shared.used.add(name)
        keys.faults.add(given.key, f"{message}, so it cannot be sized", help)
        keys.fix(name, number)
    else:
        keys.number(name, parameter, show=False)
        keys.check(name, f"{message}, but here it is {{{name}}}", help, _DiffersFrom(number), name)


def read_slots(keys: Keys, notation: Notation, *, separate: bool) -> None:
    slots = {"servers": notation.servers, "capacity": notation.capacity, "population": notation.population}
    serving = "servers in one line" if separate else "servers"
    if separate:
        keys.fix(serving, 1.0)
    keys.show("servers", PARAMETERS["servers"])
    keys.show("capacity", PARAMETERS["capacity"])
    by_room = False
    for name, slot in slots.items():
        leader = _leader(keys, slots, slot)
        if slot == math.inf and name != "servers":
            _leave_out(keys, notation, name)
        elif not isinstance(slot, str):
            read_number(keys, name, PARAMETERS[name], slot, notation.text, _LETTERS[name])
        elif leader != name:
            _follow(keys, notation, name, leader)
        elif name == "capacity" and keys.has("waiting_room"):
            by_room = True
            keys.number("waiting_room", PARAMETERS["waiting_room"])
            keys.derive("capacity", np.add, "waiting_room", serving)
        else:
            keys.number(name, PARAMETERS[name])
    if not by_room:
        _derive_room(keys, notation, serving)
    if notation.population != math.inf:
        keys.show("population", PARAMETERS["population"])


def _leader(keys: Keys, slots: dict[str, Slot], letter: Slot) -> str:
    """Of the parameters that share a letter, the one whose key decides."""
    sharing = [name for name, slot in slots.items() if slot == letter]
    return max(sharing, key=lambda name: keys.givens[name].layer if keys.has(name) else -1)


def _leave_out(keys: Keys, notation: Notation, name: str) -> None:
    given = keys.givens.get(name)
    if given and isinstance(given.node, Scalar) and given.node.text in ("inf", "∞"):
        keys.shared.used.add(name)
    if name == "capacity":
        keys.fix(name, math.inf)
        suggestion, what = replace(notation, capacity="K"), "room for everyone"
    else:
        suggestion, what = replace(notation, population="N"), "an unlimited population"
    for key in rivals(name):
        message = f"{notation.text} has {what}, and '{key}' does not change that"
        keys.pass_over(key, message, f"write the model as {_spelling(suggestion)}")


def _spelling(notation: Notation) -> str:
    head = notation.text.removesuffix("+M").split("/")[:3]
    tail = [
        slot if isinstance(slot, str) else "∞" if slot == math.inf else f"{slot:.0f}"
        for slot in (notation.capacity, notation.population)
    ]
    parts = head + tail[: 1 if notation.population == math.inf else 2]
    return "/".join(parts + [notation.discipline] * (notation.discipline != "FIFO")) + "+M" * notation.abandons


def _follow(keys: Keys, notation: Notation, name: str, leader: str) -> None:
    message = f"the model {notation.text} makes {name} equal to {leader}"
    help = f"give only {leader}, or use two different letters in the model"
    if keys.has(name) and keys.givens[name].layer == keys.givens[leader].layer:
        keys.number(name, PARAMETERS[name], show=False)
        keys.check(name, f"{message}, but they are {{{name}}} and {{{leader}}}", help, _differ, name, leader)
    else:
        keys.pass_over(name, message, help)
        keys.derive(name, np.positive, leader)


def _derive_room(keys: Keys, notation: Notation, serving: str) -> None:
    given = keys.givens.get("waiting_room")
    if notation.capacity == math.inf or given is None or given.layer < keys.givens["model"].layer:
        keys.derive("waiting_room", _room, "capacity", serving)
        return
    message, help = f"the model {notation.text} fixes the room", "write the letter K in the model to use waiting_room"
    if given.layer == Layer.SIZE:
        keys.faults.add(given.key, f"{message}, so it cannot be sized", help)
    keys.number("waiting_room", PARAMETERS["waiting_room"])
    keys.derive("room by the model", _room, "capacity", serving)
    message += " at {room by the model}, but here it is {waiting_room}"
    keys.check("waiting_room", message, help, _differ, "waiting_room", "room by the model")
