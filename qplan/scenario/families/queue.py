"""From Kendall notation and a queue's keys to a Queue and its inputs."""

import math
from typing import Literal, cast

import numpy as np

from qplan.language.errors import InputError, refusal
from qplan.language.kendall import Notation
from qplan.models.model import EQUAL_WITHIN, StateFunction
from qplan.models.parameters import PARAMETERS
from qplan.models.queue import CustomerClass, Discipline, Queue
from qplan.models.shape import EXPONENTIAL
from qplan.scenario.families import queue_demand, queue_slots
from qplan.scenario.families.queue_shapes import read_shape
from qplan.scenario.keys import Keys
from qplan.scenario.nodes import Broken, Entries

Routing = Literal["random", "shortest"]

_STATES_CHECKED = 1000


def build(keys: Keys, notation: Notation) -> Queue:
    finite_population = notation.population != math.inf
    transient = keys.has("at_time") and _is_markovian(keys, notation)
    routing, jockeying = _read_lines(keys)
    _refuse_meaningless(keys, notation, routing)
    classes: tuple[CustomerClass, ...] = ()
    arrivals = service = EXPONENTIAL
    schedule_steps = 0
    if notation.discipline == "PRI":
        classes = _read_classes(keys, notation)
    else:
        for name in ("classes", "preemptive"):
            keys.pass_over(name, f"{notation.text} has no priorities", f"write the model as {notation.text}/PRI")
        arrivals, gap = read_shape(keys, notation, "arrival")
        service, work = read_shape(keys, notation, "service")
        if finite_population:
            queue_demand.read_think_time(keys, notation, gap)
        elif transient and keys.has("arrival_schedule"):
            schedule_steps = queue_demand.read_schedule(keys)
        else:
            queue_demand.read_arrivals(keys, gap)
        queue_demand.read_work(keys, work)
    queue_slots.read_slots(keys, notation, separate=routing is not None)
    if not (finite_population or schedule_steps):
        keys.show("offered_load", PARAMETERS["offered_load"])
        keys.show("load_per_server", PARAMETERS["load_per_server"])
    _read_patience(keys, notation)
    read_moment(keys, transient)
    return Queue(
        name=notation.text,
        arrivals=arrivals,
        service=service,
        discipline=cast(Discipline, notation.discipline),
        limited_room=notation.capacity != math.inf,
        finite_population=finite_population,
        abandons=notation.abandons,
        join_probability=_read_joining(keys),
        routing=routing,
        jockeying=jockeying,
        classes=classes,
        preemptive=bool(classes) and keys.flag("preemptive"),
        transient=transient,
        schedule_steps=schedule_steps,
    )


def _is_markovian(keys: Keys, notation: Notation) -> bool:
    """Ignoring `at_time` would pass long-run figures off as those of a moment, so it is refused outright."""
    exponential = notation.arrivals.kind == notation.service.kind == "M"
    shared = keys.option("queues", ("shared", "separate")) == "shared"
    if exponential and shared and notation.discipline in ("FIFO", "LIFO", "SIRO", "PS"):
        return True
    raise refusal(
        keys.givens["at_time"].key,
        f"at_time needs a Markovian queue, which {notation.text}{'' if shared else ' with separate lines'} is not",
        "use M/M arrivals and service, one shared line, and FIFO, LIFO, SIRO or PS",
    )


def _read_lines(keys: Keys) -> tuple[Routing | None, bool]:
    if keys.option("queues", ("shared", "separate")) == "separate":
        return cast(Routing, keys.option("routing", ("random", "shortest"))), keys.flag("jockeying")
    for name in ("routing", "jockeying"):
        keys.pass_over(name, f"'{name}' has no meaning with one shared line", "add 'queues: separate'")
    return None, False


def _refuse_meaningless(keys: Keys, notation: Notation, routing: Routing | None) -> None:
    place = keys.location("model")
    if notation.discipline == "PS" and notation.abandons:
        raise refusal(place, "under PS nobody stands in a queue, so nobody can abandon it", "leave out +M or PS")
    if notation.discipline == "PRI" and notation.population != math.inf:
        raise refusal(place, "priority classes need an unlimited population", "leave out N, and give each class a rate")
    if routing and notation.servers == math.inf:
        raise refusal(place, "separate lines need a finite number of servers")


def _read_patience(keys: Keys, notation: Notation) -> None:
    if notation.abandons:
        keys.number("patience", PARAMETERS["patience"])
    else:
        keys.pass_over("patience", f"nobody abandons {notation.text}", f"write the model as {notation.text}+M")


def _read_joining(keys: Keys) -> StateFunction | None:
    """A formula that is wrong in every run is bad input. One that is wrong in some makes errors of those rows."""
    node = keys.node("join_probability")
    if node is None:
        return None
    function = keys.state_function(node)
    known = {name: keys.quantities.fixed.get(name, keys.fixed_value(name)) for name in function.needs}
    if None not in known.values():
        limits = [keys.fixed_value(name) or 1 for name in ("capacity", "population") if keys.declares(name)]
        present = np.arange(min(_STATES_CHECKED, *limits), dtype=float)
        chances = function({name: np.array([value]) for name, value in known.items()}, present[None])[0]
        for n, chance in enumerate(chances.tolist()):
            if not -EQUAL_WITHIN <= chance <= 1 + EQUAL_WITHIN:
                message = f"join_probability is {chance:.6g} at n = {n}, but must be between 0 and 1"
                raise refusal(node.location, message, "bound it with min(..., 1) or max(..., 0)")
            if chance <= EQUAL_WITHIN:
                break
    return function


def read_moment(keys: Keys, transient: bool) -> None:
    if transient:
        keys.number("at_time", PARAMETERS["at_time"])
        keys.number("initial", PARAMETERS["initial"], 0)
    else:
        keys.pass_over("initial", "the long run does not depend on 'initial'", "add 'at_time' to look at one moment")


def _read_classes(keys: Keys, notation: Notation) -> tuple[CustomerClass, ...]:
    listed = keys.node("classes")
    if not isinstance(listed, Entries) or not listed.values:
        example = "classes: {gold: {arrival_rate: 2/s}, bulk: {arrival_rate: 5/s}}"
        raise refusal(keys.location("classes"), "PRI needs classes", f"list them, highest priority first: {example}")
    classes = []
    for name, entries in listed.values.items():
        if isinstance(entries, Broken):
            raise InputError
        if not isinstance(entries, Entries):
            raise refusal(listed.key_location(name), f"class '{name}' needs its own demand", "give it an arrival_rate")
        keys.adopt(name, entries, "classes")
        arrivals, gap = read_shape(keys, notation, "arrival", name)
        service, work = read_shape(keys, notation, "service", name)
        queue_demand.read_arrivals(keys, gap, name)
        queue_demand.read_work(keys, work, name)
        classes.append(CustomerClass(name, arrivals, service))
    queue_demand.add_totals(keys, list(listed.values))
    return tuple(classes)
