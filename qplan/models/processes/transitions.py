"""A square table of probabilities or rates, of which a few entries may differ from run to run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qplan.models.arrays import Array, Inputs, Rows, constant, run_count
from qplan.models.model import EQUAL_WITHIN, Violation

Matrix = Any
"""A NumPy array, or a SciPy CSR array without stored zeros."""

SUMS_WITHIN = 1e-9
"""Probabilities that sum to within this of 1 are taken to sum to 1, so that thirds can be typed as decimals."""

DENSE_STATES = 300


@dataclass(frozen=True, eq=False)
class Transitions:
    """Entry i leads from `sources[i]` to `targets[i]`. No pair stands twice."""

    size: int
    sources: Rows
    targets: Rows
    values: Array
    """0 for the entries that are inputs."""
    varying: tuple[tuple[int, str], ...] = ()
    """The number of each entry that is an input, with that input's name."""

    @property
    def needs(self) -> frozenset[str]:
        return frozenset(name for _, name in self.varying)

    @cached_property
    def fixed_sums(self) -> Array:
        return np.bincount(self.sources, self.values, self.size).astype(np.float64)

    def varying_sums(self, inputs: Inputs) -> dict[int, tuple[str, Array]]:
        """For each row that holds an input: the name of one, and the row's sum in every run."""
        sums: dict[int, tuple[str, Array]] = {}
        for entry, name in self.varying:
            row = int(self.sources[entry])
            first, total = sums.get(row, (name, constant(self.fixed_sums[row], run_count(inputs))))
            sums[row] = first, total + inputs[name]
        return sums

    def negative_entries(
        self, inputs: Inputs, sources: Sequence[str], targets: Sequence[str], noun: str
    ) -> Iterator[Violation]:
        for entry, name in self.varying:
            wrong = inputs[name] < (0 if noun == "rate" else -EQUAL_WITHIN)
            if wrong.any():
                source, target = literal(sources[self.sources[entry]]), literal(targets[self.targets[entry]])
                yield Violation(wrong, name, f"the {noun} from '{source}' to '{target}' is negative")

    def entries(self, inputs: Inputs, run: int) -> Array:
        """An input that misses 0 by a rounding error, as 1 - 0.9 - 0.1 does, counts as 0."""
        values = self.values.copy()
        for entry, name in self.varying:
            values[entry] = max(inputs[name][run], 0.0)
        return values

    def matrix(self, values: Array) -> Matrix:
        if self.size <= DENSE_STATES:
            dense = np.zeros((self.size, self.size))
            dense[self.sources, self.targets] = values
            return dense
        from scipy.sparse import csr_array

        used = values > 0
        return csr_array((values[used], (self.sources[used], self.targets[used])), shape=(self.size, self.size))


def literal(name: str) -> str:
    """A user's name, made safe for a violation's message, in which braces mark fields."""
    return name.replace("{", "{{").replace("}", "}}")
