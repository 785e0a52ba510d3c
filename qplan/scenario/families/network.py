"""From the keys of a network to a Network and its inputs."""

from dataclasses import replace

import numpy as np

from qplan.language.errors import Fault, InputError, refusal
from qplan.language.suggest import did_you_mean
from qplan.models.networks.network import STATION_INPUTS, THINK_TIME, Network
from qplan.models.networks.routing import START, Routing
from qplan.models.parameters import PARAMETERS
from qplan.models.processes.transitions import SUMS_WITHIN
from qplan.scenario.families.transitions import raise_first, read_links
from qplan.scenario.keys import Keys
from qplan.scenario.layers import rivals
from qplan.scenario.nodes import Broken, Entries, Scalar

_ALONE = "to study that, model the station alone"
_NOT_PRODUCT_FORM = {
    ("capacity", "waiting_room"): ("finite room at a station blocks or loses customers", f"{_ALONE}, as M/M/c/K"),
    ("patience", "join_probability"): ("customers who give up change the flows", f"{_ALONE}, as M/M/c+M"),
    ("service_cv", "service_scv", "service_phases", "service_distribution"): (
        "service times must be exponential where customers queue in order",
        f"{_ALONE}, as M/G/c; at a station with 'servers: inf' only the mean matters",
    ),
}


def build(keys: Keys) -> Network:
    closed = _read_demand(keys)
    listed = keys.node("stations")
    if not isinstance(listed, Entries) or not listed.values:
        example = "stations: {web: {servers: 4, service_time: 50 ms}, db: {service_time: 20 ms}}"
        raise refusal(keys.location("stations"), "a network needs stations", example)
    routed = keys.has("routing")
    for name, entries in listed.values.items():
        if isinstance(entries, Broken):
            raise InputError
        if name == START and routed:
            raise refusal(listed.key_location(name), f"'{START}' is where the routing begins", "rename the station")
        own = entries if isinstance(entries, Entries) else Entries({}, listed.key_location(name))
        keys.adopt(name, own, "stations")
        _read_station(keys, name, closed=closed, routed=routed)
        _refuse_other_keys(keys, name)
        if not keys.which(f"{name}.service_time"):
            keys.faults.add(listed.key_location(name), f"station '{name}' needs a service_time or a service_rate")
    for names, (reason, help) in _NOT_PRODUCT_FORM.items():
        for name in names:
            keys.pass_over(name, f"'{name}' breaks the product form that a network is solved by: {reason}", help)
    for name in ("servers", "service_time", "service_rate"):
        keys.pass_over(
            name,
            f"in a network each station has its own '{name}'",
            f"name one, as in '{next(iter(listed.values))}.{name}'",
        )
    keys.pass_over("at_time", "a network is solved for the long run only")
    return Network(tuple(listed.values), closed, _read_routing(keys, listed, closed=closed) if routed else None)


def _read_demand(keys: Keys) -> bool:
    """Whether the network is closed. A scenario's own choice overrides one that it inherits."""
    arrivals = next((name for name in rivals("arrival_rate") if keys.has(name)), None)
    help = "give arrival_rate for an open network, or population and think_time for a closed one"
    if not (arrivals or keys.has("population")):
        raise refusal(keys.location("model"), "a network needs an arrival_rate or a population", help)
    layers = [keys.givens[name].layer if name and keys.has(name) else -1 for name in (arrivals, "population")]
    if layers[0] == layers[1]:
        raise refusal(keys.givens["population"].key, f"a network cannot have both {arrivals} and a population", help)
    closed = layers[1] > layers[0]
    for name in rivals("arrival_rate") if closed else ("population", *rivals("think_time")):
        keys.pass_over(name, f"'{name}' has no meaning in {'a closed' if closed else 'an open'} network", help)
    if closed:
        keys.number("population", PARAMETERS["population"])
        if keys.which("think_time") == "think_rate":
            keys.number("think_rate", replace(PARAMETERS["think_rate"], above_least=True))
            keys.derive("think_time", np.reciprocal, "think_rate")
            keys.show("think_time", THINK_TIME)
        else:
            keys.number("think_time", THINK_TIME, 0.0)
    elif arrivals in ("arrival_rate", "interarrival_time"):
        keys.number(arrivals, PARAMETERS[arrivals])
        keys.show("arrival_rate", PARAMETERS["arrival_rate"])
        if arrivals == "interarrival_time":
            keys.derive("arrival_rate", np.reciprocal, arrivals)
    else:
        raise refusal(keys.givens[str(arrivals)].key, f"a network's demand cannot be given as '{arrivals}'", help)
    return closed


def _read_station(keys: Keys, station: str, *, closed: bool, routed: bool) -> None:
    """In an open network, servers and service time may be 0 while nobody arrives."""
    records = (
        STATION_INPUTS if closed else STATION_INPUTS | {name: PARAMETERS[name] for name in ("servers", "service_time")}
    )
    servers, time, rate, visits = (f"{station}.{name}" for name in STATION_INPUTS)
    keys.number(servers, records["servers"], 1.0)
    if keys.which(time) == rate:
        keys.number(rate, records["service_rate"])
        keys.derive(time, np.reciprocal, rate)
        keys.show(time, records["service_time"])
    else:
        keys.number(time, records["service_time"], np.nan)
    if not routed:
        keys.number(visits, records["visits"], 1.0)
    elif keys.has(visits):
        keys.shared.used.add(visits)
        keys.faults.add(
            keys.givens[visits].key, "the routing already fixes the visits", "give visits or routing, not both"
        )


def _refuse_other_keys(keys: Keys, station: str) -> None:
    """Outright, as ignoring one would answer for another system than the one described."""
    for key, given in keys.givens.items():
        part, _, name = key.rpartition(".")
        if part != station or name in STATION_INPUTS:
            continue
        keys.shared.used.add(key)
        reason, help = next((said for names, said in _NOT_PRODUCT_FORM.items() if name in names), ("", ""))
        if reason:
            keys.faults.add(given.key, f"'{name}' at '{station}' breaks the product form: {reason}", help)
        else:
            help = did_you_mean(name, STATION_INPUTS) or f"a station takes {', '.join(STATION_INPUTS)}"
            keys.faults.add(given.key, f"a station has no '{name}'", help)


def _read_routing(keys: Keys, listed: Entries, *, closed: bool) -> Routing:
    node, stations = keys.node("routing"), tuple(listed.values)
    example = f"as in routing: {{{START}: {{{stations[0]}: 1}}}}"
    if not isinstance(node, Entries):
        raise refusal(keys.location("routing"), "a network's routing has a row for each station", example)
    names, exits = (*stations, START), "what a row leaves over exits, so an exit is not listed"
    entered = START in node.values
    if not entered:  # a circuit has no entrance, so its rounds are counted at the first station
        first = Entries({stations[0]: Scalar("1", node.location)}, node.location)
        node = replace(node, values={**node.values, START: first})
    links = read_links(keys, "routing", "share", node, names, ("there is no station '{name}'", exits))
    if not entered and not (closed and (links.sums() >= 1 - SUMS_WITHIN).all()):
        raise refusal(keys.givens["routing"].key, f"the routing needs a '{START}' row, where customers enter", example)
    shares, sums = links.checked(), links.sums()
    raise_first(
        Fault(links.place(entry), f"'{START}' is not a station", f"{exits}; a closed network starts again by itself")
        for entry in np.flatnonzero(links.targets == len(stations)).tolist()
    )
    raise_first(
        Fault(links.row_place(row), f"the shares from '{names[row]}' sum to {sums[row]:.12g}, which is more than 1")
        for row in np.flatnonzero(sums > 1 + SUMS_WITHIN).tolist()
    )
    help = "add it to a row of the routing, with a share of 0 if it is to stay idle"
    raise_first(
        Fault(listed.key_location(name), f"nothing is routed to station '{name}'", help)
        for number, name in enumerate(stations)
        if number not in links.targets
    )
    return Routing(stations, shares)
