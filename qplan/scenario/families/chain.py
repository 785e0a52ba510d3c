"""From the keys of a Markov chain to a MarkovChain and its inputs."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from qplan.language.errors import Fault, refusal
from qplan.models.parameters import PARAMETERS
from qplan.models.processes.chain import STEPS, MarkovChain
from qplan.models.processes.transitions import SUMS_WITHIN, Transitions
from qplan.scenario.families.transitions import Links, raise_first, read_links
from qplan.scenario.keys import Keys
from qplan.scenario.nodes import Entries, Scalar
from qplan.scenario.quantities import scalar

_NO_ROW = "state '{name}' has no row", "every state needs a row of its own; an empty one, '{name}: {}', is absorbing"


def build(keys: Keys) -> MarkovChain:
    key = keys.which("probabilities")
    if key is None:
        help = (
            "give `probabilities` per step or `rates` in continuous time, as in rates: {up: {down: 0.1}, down: {up: 2}}"
        )
        raise refusal(keys.location("model"), "a Markov chain needs its transitions", help)
    horizon = _read_horizon(keys, key)
    keys.shared.used.add("initial")
    states, transitions = _read_transitions(keys, key)
    initial = _read_initial(keys, states)
    if horizon and initial is None:
        help = f"add a state's name or the probability of each, as in 'initial: {states[0]}'"
        raise refusal(
            keys.givens[horizon].key, f"'{horizon}' counts from the start, so the chain needs 'initial'", help
        )
    return MarkovChain(states, transitions, key == "rates", initial, horizon)


def _read_horizon(keys: Keys, key: str) -> Literal["steps", "at_time"] | None:
    if key == "rates":
        keys.pass_over("steps", "a chain with rates moves in continuous time, not in steps", "use 'at_time'")
        if keys.has("at_time"):
            keys.number("at_time", PARAMETERS["at_time"])
            return "at_time"
    else:
        keys.pass_over("at_time", "a chain with probabilities moves in steps, which take no time", "use 'steps'")
        if keys.has("steps"):
            keys.number("steps", STEPS)
            return "steps"
    return None


def _read_transitions(keys: Keys, key: str) -> tuple[tuple[str, ...], Transitions]:
    node, noun = keys.node(key), "rate" if key == "rates" else "probability"
    if not isinstance(node, Entries) or not node.values:
        raise refusal(keys.location(key), f"'{key}' needs a row for each state", "or name a table: {file: matrix.csv}")
    named_file = node.values.get("file")
    if isinstance(named_file, Scalar) and named_file.text:
        from qplan.scenario.families.chain_file import read_file

        links = read_file(keys, key, noun, node)
    else:
        links = read_links(keys, key, noun, node, list(node.values), _NO_ROW)
    transitions = links.checked(links.sources != links.targets if key == "rates" else True)
    raise_first(_wrong_diagonals(links) if key == "rates" else _wrong_sums(links))
    return tuple(links.names), transitions


def _wrong_sums(links: Links) -> Iterator[Fault]:
    sums = links.sums()
    rows = np.unique(links.sources)
    for row in rows[np.abs(sums[rows] - 1) > SUMS_WITHIN].tolist():
        name, total = links.names[row], sums[row]
        help = _rounding_help(total) or f"the chance of staying put is the entry from '{name}' to '{name}'" * int(
            total < 1
        )
        if np.allclose(np.bincount(links.targets, links.values, len(sums)), 1):
            help = "the columns sum to 1: swap rows and columns, so that a row is where a step starts"
        yield Fault(links.row_place(row), f"the probabilities from '{name}' sum to {total:.12g}, not 1", help)


def _wrong_diagonals(links: Links) -> Iterator[Fault]:
    """A jump to the same state changes nothing, but a negative diagonal says that the table is a generator."""
    own = links.sources == links.targets
    diagonals, sums = links.sums(own), links.sums(~own)
    for row in np.flatnonzero((diagonals < 0) & (np.abs(diagonals + sums) > 1e-6 * sums)).tolist():
        message = (
            f"the rates from '{links.names[row]}' sum to {sums[row]:.12g}, but its diagonal is {diagonals[row]:.12g}"
        )
        yield Fault(links.row_place(row), message, "a generator's rows sum to 0; the diagonal may be left out")


def _rounding_help(total: float) -> str:
    return "write fractions in full, as 1/3" if abs(total - 1) <= 0.011 else ""


def _read_initial(keys: Keys, states: Sequence[str]) -> Transitions | None:
    node = keys.node("initial")
    if node is None:
        return None
    if not isinstance(node, Entries):
        node = Entries({scalar(node).text.strip(): Scalar("1", node.location)}, node.location)
    unknown = "the chain has no state '{name}'", f"its states are {', '.join(states[:8])}{', ...' * (len(states) > 8)}"
    links = read_links(keys, "initial", "probability", Entries({states[0]: node}, node.location), states, unknown)
    if (links.values < 0).any():
        raise refusal(links.place(int(np.argmax(links.values < 0))), "an initial probability cannot be negative")
    if abs((total := links.sums()[0]) - 1) > SUMS_WITHIN:
        raise refusal(node.location, f"the initial probabilities sum to {total:.12g}, not 1", _rounding_help(total))
    return links.checked()
