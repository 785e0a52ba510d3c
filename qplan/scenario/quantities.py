"""Compiles a scenario's values, and keeps track of its vars and of how it writes times."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import Any, Literal

import numpy as np

from qplan.language.errors import Faults, InputError, Location, refusal
from qplan.language.formula import Dimension, Expression, Formula, MetricCall, Scope, Symbol, compile_formula, parse
from qplan.language.units import PLAIN, RATE
from qplan.models.arrays import Array, Inputs, is_constant, run_count
from qplan.models.metrics import METRICS
from qplan.models.parameters import PARAMETERS
from qplan.scenario.nodes import Broken, Node, Scalar

Expected = Dimension | Literal["any", "condition"]

_PLAIN_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]{1,2})?")
_INPUT_DIMENSIONS = {name: Dimension(time=int(record.time_power)) for name, record in PARAMETERS.items()}
_INPUT_DIMENSIONS |= {"steps": PLAIN, "birth_rate": RATE, "death_rate": RATE}
_RESULTS = dict.fromkeys(METRICS, "it is a result, and here only inputs and vars can be used")


def input_dimension(name: str) -> Dimension | None:
    """The dimension of a parameter, also of a part's (`db.servers`); None for any other name."""
    return PLAIN if name.endswith(".visits") else _INPUT_DIMENSIONS.get(name.rpartition(".")[2])


def scalar(node: Node) -> Scalar:
    """The node as one value. A broken one raises an error without faults, as its fault is reported already."""
    if isinstance(node, Broken):
        raise InputError
    if not isinstance(node, Scalar):
        raise refusal(node.location, "one value is expected here", "to try several values, put them under 'sweep'")
    if not node.text.strip():
        raise refusal(node.location, "a value is missing here")
    return node


def names_in(node: Node | None) -> frozenset[str]:
    """The names that a value reads; none where it is at fault, which is reported when it is compiled."""
    try:
        return parse(node.text, node.location).names if isinstance(node, Scalar) else frozenset()
    except InputError:
        return frozenset()


@dataclass(frozen=True, eq=False)
class Values:
    """The environment of a formula that reads inputs only."""

    values: Mapping[str, Any]

    def value(self, name: str) -> Any:
        return self.values[name]

    def call(self, call: MetricCall) -> Array:
        raise KeyError(call.name)


@dataclass(frozen=True, eq=False)
class Computed:
    """A formula as a function of the values that it needs, in order."""

    formula: Formula
    needs: tuple[str, ...]

    def __call__(self, *values: Array) -> Array:
        return np.asarray(self.formula.evaluate(Values(dict(zip(self.needs, values, strict=True)))), dtype=float)


@dataclass(frozen=True, eq=False)
class FormulaInN:
    """A formula as a model's StateFunction."""

    formula: Formula

    @property
    def text(self) -> str:
        return self.formula.text

    @property
    def needs(self) -> frozenset[str]:
        return self.formula.names - {"n"}

    def __call__(self, inputs: Inputs, n: Array) -> Array:
        values = {name: inputs[name][: 1 if is_constant(inputs[name]) else None, None] for name in self.needs}
        result = np.asarray(self.formula.evaluate(Values({**values, "n": np.asarray(n, dtype=float)})), dtype=float)
        runs = run_count(inputs) if inputs else 1
        return np.broadcast_to(result, (runs, n.shape[-1]))


class Quantities:
    def __init__(self, time_unit: str) -> None:
        self.time_unit = time_unit
        self.vars: dict[str, Dimension] = {}
        self.fixed: dict[str, float] = {}
        """The vars that have one value in every run."""
        self.broken: set[str] = set()
        """Names whose definition is at fault; what uses them is passed over."""
        self.bare: Location | None = None
        self.with_unit: Location | None = None
        self._phrases: set[str] = set()

    def learn_parts(self, names: Iterable[str]) -> None:
        """Lets `web-1.utilization` be written as its column is called."""
        self._phrases.update(name for name in names if not re.fullmatch(r"\w+", name))

    def parse(self, node: Node) -> Expression:
        source = scalar(node)
        return parse(source.text, source.location, self._phrases)

    def input_symbols(self) -> dict[str, Symbol]:
        return {name: Symbol(name, dimension) for name, dimension in (_INPUT_DIMENSIONS | self.vars).items()}

    @contextmanager
    def fixing(self, values: Mapping[str, float]) -> Iterator[None]:
        """Within the block, these vars count as having one value."""
        before, self.fixed = self.fixed, {**self.fixed, **values}
        try:
            yield
        finally:
            self.fixed = before

    def compile(
        self,
        node: Node,
        expect: Expected,
        symbols: Mapping[str, Symbol] | None = None,
        unavailable: Mapping[str, str] = _RESULTS,
        *,
        subject: str = "",
    ) -> Formula:
        """Without `symbols`, the formula may use parameters and vars. `subject` is the name that it gives a value."""
        expression = self.parse(node)
        if expression.names & self.broken:
            raise InputError
        if symbols is None:
            parts = {name: input_dimension(name) for name in expression.names if "." in name}
            symbols = self.input_symbols() | {name: Symbol(name, each) for name, each in parts.items() if each}
        reasons = {name: reason for name, reason in unavailable.items() if name not in symbols}
        zeros = [name for name in expression.names if self.fixed.get(name) == 0]
        scope = Scope(symbols, self.time_unit, reasons, self.vars.keys(), subject.rpartition(".")[2], zeros)
        formula = compile_formula(expression, scope, expect)
        self.saw(formula.bare, formula.with_unit)
        return formula

    def in_order(
        self, kind: str, needs: Mapping[str, Collection[str]], place: Callable[[str], Location], faults: Faults
    ) -> list[str]:
        """Vars or metrics, each after those that it needs. A circle is reported, and breaks them all."""
        try:
            return [name for name in TopologicalSorter(needs).static_order() if name in needs]
        except CycleError as error:
            cycle = error.args[1]
            faults.add(place(cycle[0]), f"these {kind} depend on each other: {' → '.join(cycle)}")
            self.broken |= needs.keys()
            return []

    def saw(self, bare: Location | None, with_unit: Location | None) -> None:
        self.bare = self.bare or bare
        self.with_unit = self.with_unit or with_unit

    def fixed_value(self, formula: Formula) -> float | None:
        """The formula's value, if it is the same in every run."""
        if formula.constant is not None:
            return formula.constant
        if formula.calls or not formula.names <= self.fixed.keys():
            return None
        return float(formula.evaluate(Values({name: np.float64(self.fixed[name]) for name in formula.names})))

    def try_constant(self, node: Node, dimension: Dimension, subject: str = "") -> float | None:
        # Long lists are mostly plain numbers, which need no parser.
        if isinstance(node, Scalar) and not dimension.data and _PLAIN_NUMBER.fullmatch(node.text):
            value = float(node.text)
            if value and dimension.time:
                self.saw(node.location, None)
            return value
        return self.fixed_value(self.compile(node, dimension, subject=subject))

    def constant(self, node: Node, dimension: Dimension = PLAIN) -> float:
        value = self.try_constant(node, dimension)
        if value is None:
            message = "this value must be known before the runs, but it uses a parameter, or a var that varies"
            raise refusal(node.location, message, "write the value out; to vary it, sweep the alternatives")
        if math.isnan(value):
            raise refusal(node.location, "this is not a number")
        return value

    def exact(self, node: Node, dimension: Dimension) -> Fraction:
        """A finite constant without rounding, so that a range built on it does not drift."""
        value = self.constant(node, dimension)
        if math.isinf(value):
            raise refusal(node.location, "a finite value is needed here")
        exact = self.compile(node, dimension).exact
        return Fraction(repr(value)) if exact is None else exact

    def check_not_mixed(self, faults: Faults) -> None:
        """For a scenario that states no `time_unit`."""
        if self.bare and self.with_unit:
            other = f"line {self.with_unit.line}" if self.with_unit.file == self.bare.file else self.with_unit.file
            faults.add(
                self.bare,
                f"this time or rate has no unit, while {other if self.with_unit.line else 'another value'} has one",
                "give it a unit, or say what bare numbers mean with time_unit, as in 'time_unit: min'",
            )
