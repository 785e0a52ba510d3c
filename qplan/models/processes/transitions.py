"""A square table of probabilities or rates, of which a few entries may differ from run to run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from qplan.models.arrays import Array, Inputs, Rows
from qplan.models.model import Violation

Matrix = Any
"""A NumPy array, or a SciPy CSR array without stored zeros."""

SUMS_WITHIN = 1e-9
"""Probabilities that sum to within this of 1 are taken to sum to 1, so that thirds can be typed as decimals."""

ROUNDING = 1e-15
"""A probability this far below 0, as 1 - 0.9 - 0.1 is, counts as 0."""

DENSE_STATES = 300


@dataclass(frozen=True, eq=False)
class Transitions:
    """Entry i leads from `sources[i]` to `targets[i]`. No pair stands twice."""

    size: int
    sources: Rows
    targets: Rows
    values: Array
    """0 for the entries that are inputs."""
    varying: Mapping[str, Rows] = field(default_factory=dict)
    """For each input, the entries that hold it."""

    @property
    def needs(self) -> frozenset[str]:
        return frozenset(self.varying)

    @cached_property
    def _varying_rows(self) -> dict[tuple[float, tuple[str, ...]], int]:
        """One row of each kind: by the sum of its constants, and its inputs."""
        names: dict[int, list[str]] = {}
        for name, entries in self.varying.items():
            for row in self.sources[entries].tolist():
                names.setdefault(row, []).append(name)
        sums = np.bincount(self.sources, self.values, self.size).tolist()
        return {(sums[row], tuple(names[row])): row for row in sorted(names, reverse=True)}

    def varying_sums(self, inputs: Inputs) -> Iterator[tuple[int, str, Array]]:
        """Rows that hold inputs, each with the name of one and the row's sum in every run."""
        for (fixed, names), row in self._varying_rows.items():
            yield row, names[0], np.asarray(sum((inputs[name] for name in names), fixed))

    def negative_entries(self, inputs: Inputs, names: Sequence[str] | None, noun: str) -> Iterator[Violation]:
        """Without `names`, the message does not say where the entry leads."""
        for name, (entry, *_) in self.varying.items():
            wrong = inputs[name] < (0 if noun == "rate" else -ROUNDING)
            if wrong.any():
                way = f" from '{names[self.sources[entry]]}' to '{names[self.targets[entry]]}'" if names else ""
                yield Violation(wrong, name, f"the {noun}{way} is negative")

    def entries(self, inputs: Inputs, run: int) -> Array:
        values = self.values.copy()
        for name, entries in self.varying.items():
            values[entries] = max(inputs[name][run], 0.0)
        return values

    def matrix(self, values: Array) -> Matrix:
        if self.size <= DENSE_STATES:
            dense = np.zeros((self.size, self.size))
            dense[self.sources, self.targets] = values
            return dense
        from scipy.sparse import csr_array

        used = values > 0
        return csr_array((values[used], (self.sources[used], self.targets[used])), shape=(self.size, self.size))
