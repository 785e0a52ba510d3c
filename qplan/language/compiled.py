"""A checked expression, held as a flat program for a stack of arrays."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from qplan.language.errors import Location
from qplan.language.operations import OPERATIONS
from qplan.language.units import PLAIN, Dimension


@dataclass(frozen=True)
class MetricCall:
    """Two calls are equal where they ask for the same figure, however they were spelt."""

    name: str
    argument: "Formula | str"
    text: str = field(compare=False)


class Environment(Protocol):
    def value(self, name: str) -> NDArray[Any]:
        """An object array for a name that holds text."""

    def call(self, call: MetricCall) -> NDArray[Any]:
        """Evaluates the argument itself."""


@dataclass(frozen=True)
class Apply:
    operation: str
    operands: int


@dataclass(frozen=True)
class HasText:
    name: str
    text: str


Instruction = float | str | MetricCall | HasText | Apply
"""A float is a constant, and a str a name to read."""


@dataclass(frozen=True)
class Formula:
    """Two formulas are equal where they compute the same thing in the same way."""

    text: str = field(compare=False)
    location: Location = field(compare=False)
    program: tuple[Instruction, ...]
    dimension: Dimension = PLAIN
    is_condition: bool = False
    exact: Fraction | None = field(default=None, compare=False)
    """The constant before rounding, where it is known."""
    bare: Location | None = field(default=None, compare=False)
    """The first time or rate without a unit, other than a constant zero or infinity."""
    with_unit: Location | None = field(default=None, compare=False)
    """The first time or rate with a unit."""
    noun: tuple[str, Location] | None = field(default=None, compare=False, repr=False)
    """A word taken for a counting noun. Where a time or a rate is needed, it was an unknown unit instead."""
    parts: tuple["Formula", ...] = field(default=(), compare=False, repr=False)
    sides: tuple["Formula", str, "Formula"] | None = field(default=None, compare=False, repr=False)

    @cached_property
    def calls(self) -> tuple[MetricCall, ...]:
        """Every metric call, each after those in its argument."""
        found: list[MetricCall] = []
        for step in self.program:
            if isinstance(step, MetricCall):
                found += [*(step.argument.calls if isinstance(step.argument, Formula) else ()), step]
        return tuple(dict.fromkeys(found))

    @cached_property
    def names(self) -> frozenset[str]:
        """The canonical names that it reads, also inside the arguments of calls."""
        programs = [self.program, *(call.argument.program for call in self.calls if isinstance(call.argument, Formula))]
        steps = [step for program in programs for step in program]
        return frozenset(s if isinstance(s, str) else s.name for s in steps if isinstance(s, str | HasText))

    @property
    def constant(self) -> float | None:
        only = self.program[0]
        return only if len(self.program) == 1 and isinstance(only, float) else None

    @property
    def figure(self) -> str | MetricCall | None:
        """The name or call, where the formula is nothing more."""
        only = self.program[0]
        return only if len(self.program) == 1 and isinstance(only, str | MetricCall) else None

    def conjuncts(self) -> tuple["Formula", ...]:
        """The conditions that must all hold: it is split at each top-level `and` and in chained comparisons."""
        return self.parts or (self,)

    def comparison(self) -> tuple["Formula", str, "Formula"] | None:
        """Its two sides and operator, where it is one comparison of numbers."""
        return self.sides

    def evaluate(self, environment: Environment) -> Any:
        """An array, or a scalar where nothing varies. A condition gives bools, false where it cannot be known."""
        stack: list[Any] = []
        for step in self.program:
            if isinstance(step, Apply):
                with np.errstate(all="ignore"):
                    stack[-step.operands :] = [OPERATIONS[step.operation](*stack[-step.operands :])]
            elif isinstance(step, HasText):
                texts = np.asarray(environment.value(step.name), dtype=object)
                stack.append(np.asarray(texts == step.text, dtype=np.float64))
            elif isinstance(step, MetricCall):
                stack.append(np.asarray(environment.call(step), dtype=np.float64))
            else:
                stack.append(np.asarray(environment.value(step) if isinstance(step, str) else step, dtype=np.float64))
        return np.asarray(stack[0] == 1 if self.is_condition else stack[0])[()]
