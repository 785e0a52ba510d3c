"""A Markov chain on named states, in steps or in continuous time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from qplan.models.arrays import Array, Inputs, run_count
from qplan.models.model import Figure, Model, Violation
from qplan.models.processes.runs import alike
from qplan.models.processes.transitions import SUMS_WITHIN, Matrix, Transitions
from qplan.models.records import Metric, Parameter

STEPS = Parameter("steps", "steps", "The number of steps after which to describe the chain.", whole=True)

SHOWN_STATES = 200
"""A larger chain has a column only for the states asked for."""

PROBABILITY = Metric("probability", "probability", "Chance of being in the state.", kind="share")
LIKELIEST_STATE = Metric("likeliest_state", "likeliest state", "The state with the greatest probability.", kind="text")


def _time_to(time_power: int) -> Metric:
    unit = "time" if time_power else "steps"
    meaning = f"Mean {unit} from the initial state until a state is first reached."
    return Metric("mean_time_to", f"mean {unit} to {{}}", meaning, time_power, argument="state")


@dataclass(frozen=True, eq=False)
class MarkovChain(Model):
    """Its inputs are those that `transitions` and `initial` need, and the one that `horizon` names.

    A state without entries is absorbing. With rates, there are no entries from a state to itself.
    """

    states: tuple[str, ...]
    transitions: Transitions
    continuous: bool
    initial: Transitions | None = None
    """Row 0 holds the distribution at the start."""
    horizon: Literal["steps", "at_time"] | None = None
    """None for the long run."""
    name: str = "markov-chain"

    @property
    def key(self) -> str:
        return "rates" if self.continuous else "probabilities"

    @property
    def process_inputs(self) -> frozenset[str]:
        return self.transitions.needs | (self.initial.needs if self.initial else frozenset())

    @cached_property
    def numbers(self) -> Mapping[str, int]:
        return {state: number for number, state in enumerate(self.states)}

    def matrix(self, inputs: Inputs, run: int) -> Matrix:
        table = self.transitions
        values = table.entries(inputs, run)
        if not self.continuous:
            sums = np.bincount(table.sources, values, table.size)
            values = values / np.where(sums > 0, sums, 1.0)[table.sources]
        return table.matrix(values)

    def start(self, inputs: Inputs, run: int) -> Array | None:
        if self.initial is None:
            return None
        shares = np.bincount(self.initial.targets, self.initial.entries(inputs, run), len(self.states))
        return np.asarray(shares / shares.sum(), dtype=np.float64)

    def metrics(self) -> Mapping[str, Metric]:
        timed = {"mean_time_to": _time_to(int(self.continuous))} if self.initial else {}
        return {"likeliest_state": LIKELIEST_STATE, **timed}

    def withheld(self) -> Mapping[str, str]:
        return {} if self.initial else {"mean_time_to": "it counts from the start, so the chain needs 'initial'"}

    def parts(self) -> tuple[str, ...]:
        return self.states

    def part_metrics(self) -> Mapping[str, Metric]:
        return {"probability": PROBABILITY}

    def default_figures(self) -> tuple[Figure, ...]:
        if len(self.states) > SHOWN_STATES:
            return (Figure("likeliest_state"),)
        return tuple(Figure("probability", state) for state in self.states)

    def assumptions(self) -> tuple[str, ...]:
        pace = (
            "The time spent in a state is exponential, and the rates never change."
            if self.continuous
            else "The chain takes one step at a time, and the probabilities never change."
        )
        moment = "Figures describe one moment, not the long run." if self.horizon else "Figures are long-run averages."
        return "What happens next depends on the present state alone, not on how it was reached.", pace, moment

    def violations(self, inputs: Inputs) -> Iterator[Violation]:
        """Rows of constants are checked where they are read. These are the faults that depend on the run."""
        table = self.transitions
        yield from table.negative_entries(inputs, self.states, "rate" if self.continuous else "probability")
        if not self.continuous:
            for row, name, sums in table.varying_sums(inputs):
                yield from _not_one(sums, name, f"the probabilities from '{self.states[row]}'")
        if self.initial:
            yield from self.initial.negative_entries(inputs, None, "initial probability")
            for _, name, sums in self.initial.varying_sums(inputs):
                yield from _not_one(sums, name, "the initial probabilities")
        else:
            yield from self._undetermined(inputs)

    def _undetermined(self, inputs: Inputs) -> Iterator[Violation]:
        from qplan.models.processes.structure import closed_classes

        pattern = {name: np.sign(inputs[name]) for name in self.transitions.needs}
        for rows in alike({**inputs, **pattern}, pattern):
            classes = closed_classes(self.matrix(inputs, rows[0]))
            if len(classes) > 1:
                one, other = (self.states[members[0]] for members in classes[:2])
                yield Violation(
                    np.isin(np.arange(run_count(inputs)), rows),
                    self.key,
                    f"the long run depends on where the chain starts: '{one}' and '{other}' never lead to each other",
                    "give 'initial': a state's name, or the probability of each",
                )
                return


def _not_one(sums: Array, key: str, what: str) -> Iterator[Violation]:
    wrong = np.abs(sums - 1) > SUMS_WITHIN
    if wrong.any():
        first = sums[np.argmax(wrong)]
        yield Violation(sums == first, key, f"{what} sum to {first:.12g}, not 1")
