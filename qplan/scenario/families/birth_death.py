"""From the keys of a birth-death process to a BirthDeath and its inputs."""

from qplan.language.errors import InputError, refusal
from qplan.language.formula import parse
from qplan.language.units import RATE
from qplan.models.model import StateFunction
from qplan.models.parameters import PARAMETERS
from qplan.models.processes.birth_death import BIRTH_RATE, DEATH_RATE, SERVERS, BirthDeath
from qplan.models.processes.rates import FlatRate, ListedRates
from qplan.models.records import Parameter
from qplan.scenario.families.queue import read_moment
from qplan.scenario.keys import Keys
from qplan.scenario.nodes import Items
from qplan.scenario.quantities import scalar


def build(keys: Keys) -> BirthDeath:
    rates = []
    for parameter, first in ((BIRTH_RATE, 0), (DEATH_RATE, 1)):
        with keys.faults.collecting():
            rates.append(_read_rate(keys, parameter, first))
    if keys.has("servers"):
        keys.number("servers", SERVERS)
    if keys.has("capacity"):
        keys.number("capacity", PARAMETERS["capacity"])
    read_moment(keys, keys.has("at_time"))
    keys.pass_over("waiting_room", "a birth-death process has no waiting room", "give its last state as 'capacity'")
    for name in ("arrival_rate", "arrival_schedule", "service_time", "service_rate"):
        keys.pass_over(name, f"a birth-death process has no '{name}'", "it has birth_rate and death_rate")
    if len(rates) < 2:
        raise InputError
    birth, death = rates
    if isinstance(birth, ListedRates) and isinstance(death, ListedRates):
        _check_lengths(keys, birth, death)
    return BirthDeath(birth, death, keys.has("capacity"), keys.has("servers"), keys.has("at_time"))


def _read_rate(keys: Keys, parameter: Parameter, first: int) -> StateFunction:
    name = parameter.name
    node = keys.node(name) if keys.has(name) and keys.givens[name].node else None
    if isinstance(node, Items):
        if not node.items:
            raise refusal(node.location, f"this list of {parameter.label}s is empty", f"it starts at n = {first}")
        names = tuple(f"{name}[{first + place}]" for place in range(len(node.items)))
        for n, (own, item) in enumerate(zip(names, node.items, strict=True), first):
            keys.define(own, Parameter(own, f"{name} at n = {n}", parameter.meaning, -1), item)
        return ListedRates(names, first)
    if node and "n" in parse(scalar(node).text, node.location).names:
        return keys.state_function(node, RATE)
    if node and (value := keys.quantities.try_constant(node, RATE)) is not None and value < 0:
        raise refusal(node.location, f"{name} is negative ({value:.6g}) at n = {first}, and at every other n")
    keys.number(name, parameter)
    return FlatRate(name)


def _check_lengths(keys: Keys, birth: ListedRates, death: ListedRates) -> None:
    """A birth rate of 0 for the last state may be written out."""
    births, deaths = len(birth.names), len(death.names)
    if births != deaths and not (births == deaths + 1 and keys.fixed_value(birth.names[-1]) == 0):
        raise refusal(
            keys.location("death_rate"),
            f"birth_rate lists {births} and death_rate {deaths}, but both lists must have the same length",
            "for the states 0 to K, list births for n = 0 to K − 1 and deaths for n = 1 to K",
        )
