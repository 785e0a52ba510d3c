"""What a model family's builder works with: the keys of one variant, and a place to declare its inputs."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

import numpy as np

from qplan.language.errors import Faults, InputError, Location, refusal
from qplan.language.formula import Dimension, Symbol
from qplan.language.units import PLAIN
from qplan.models.arrays import Array, Mask
from qplan.models.model import Model, StateFunction
from qplan.models.parameters import PARAMETERS
from qplan.models.records import Parameter
from qplan.scenario.bounds import bounds_fault, outside, snap_to_whole
from qplan.scenario.layers import CASE, VAR, Given, Layer, givens_of, merge, rivals
from qplan.scenario.nodes import Broken, Entries, Node
from qplan.scenario.plan import Check, SourceFile, Step, Variant
from qplan.scenario.quantities import Computed, FormulaInN, Quantities, names_in, scalar


@dataclass
class Shared:
    """What the variants of one scenario have in common."""

    quantities: Quantities
    folder: Path
    faults: Faults
    sources: list[SourceFile] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    """The keys that some variant has a use for."""
    set_by_cases: set[str] = field(default_factory=set)
    shaping_vars: frozenset[str] = frozenset()
    """The vars that a distribution reads."""
    adopted: dict[str, Given] = field(default_factory=dict)
    """The keys of classes and stations."""
    why_unused: dict[str, tuple[str, str]] = field(default_factory=dict)
    """For a key that a variant passed over: the message and help to give if no run uses it."""
    cache: dict[Any, Any] = field(default_factory=dict)
    """For builders, so that a file is read once for all variants."""


@dataclass(frozen=True)
class Fixed:
    value: float

    def __call__(self) -> float:
        return self.value


class Keys:
    """Reading a key marks it as used. Methods that declare inputs report faults and go on; the others raise."""

    def __init__(self, givens: Mapping[str, Given], shared: Shared) -> None:
        self.givens = dict(givens)
        self.shared = shared
        self.quantities = shared.quantities
        self.faults = shared.faults
        self.parameters: dict[str, Parameter] = {}
        self._steps: dict[str, Step] = {}
        self._supplied: dict[str, tuple[int, str]] = {}
        self._shown: dict[str, Parameter] = {}
        self._checks: list[Check] = []
        self._locations: dict[str, Location] = {}
        self._needed: dict[str, Location] = {}
        self._aliases: dict[str, str] = {}

    def has(self, name: str) -> bool:
        return name in self.givens

    def location(self, name: str) -> Location:
        """Of the key's value. An absent key is placed at the case that lacks it, or else at the model."""
        if name not in self.givens and CASE in self.givens and not self.shared.set_by_cases.isdisjoint(rivals(name)):
            return self.givens[CASE].key
        return self.givens.get(name, self.givens["model"]).location

    def which(self, name: str) -> str | None:
        """The key under which this quantity is given, as `service_rate` for `service_time`."""
        names = rivals(name)
        self.shared.used.update(names)
        return next((each for each in names if each in self.givens), None)

    def node(self, name: str) -> Node | None:
        """The value of a key that sets structure."""
        self.shared.used.update(rivals(name))
        given = self.givens.get(name)
        if given is None:
            return None
        if isinstance(given.node, Broken):
            raise InputError
        if given.node is None:
            raise refusal(given.key, f"'{name}' is not a number in this model, so it cannot be varied as one")
        return given.node

    def option(self, name: str, choices: tuple[str, ...]) -> str:
        """One of a few words; the first is the default."""
        node = self.node(name)
        word = choices[0] if node is None else scalar(node).text.strip().lower()
        if word not in choices:
            raise refusal(self.location(name), f"{name} cannot be '{word}'", f"choose from {', '.join(choices)}")
        return word

    def flag(self, name: str) -> bool:
        return self.option(name, ("false", "true", "no", "yes")) in ("true", "yes")

    def adopt(self, part: str, entries: Entries, container: str) -> None:
        """Makes a class's or station's own keys readable as `<part>.<key>`; a swept or sized one overrides them."""
        own = givens_of(entries, self.givens[container].layer, f"{part}.")
        later = {name: given for name, given in self.givens.items() if name.startswith(f"{part}.")}
        self.givens |= merge([own, later], self.faults)
        self.shared.adopted |= own
        self._locations[part] = entries.location

    def alias(self, name: str, other: str) -> None:
        """Lets `name` take the value of the key `other`, which counts as used once `name` does."""
        self.givens[name] = self.givens[other]
        self._aliases[name] = other

    def is_sized(self, name: str) -> bool:
        return name in self.givens and self.givens[name].layer == Layer.SIZE

    def has_own(self, name: str) -> bool:
        """Given under this very name, not by `alias`."""
        return name in self.givens and name not in self._aliases

    def pass_over(self, name: str, message: str, help: str = "") -> None:
        """Says why this model has no use for a key. It is an error only if no run uses the key."""
        self.shared.why_unused.setdefault(name, (message, help))

    def number(self, name: str, parameter: Parameter, default: float | None = None, *, show: bool = True) -> None:
        """Declares the input that the key of this name gives, be it fixed, computed, swept or sized."""
        self.shared.used.update(rivals(name))
        given = self.givens.get(name)
        if given is None:
            if default is None:
                others = " or ".join(rivals(name))
                self.faults.add(self.location(name), f"{others} is missing", f"{name}: {parameter.meaning}")
            self.fix(name, np.nan if default is None else default)
        elif given.node is not None:
            self.define(name, parameter, given.node)
        elif given.layer == Layer.SIZE and name in self._aliases:
            self.derive(name, np.positive, self._aliases[name])
        else:
            self.parameters[name] = parameter
            if given.axis is not None:
                self._supplied[name] = given.axis, self._aliases.get(name, name)
        if show:
            self.show(name, parameter)

    def define(self, name: str, parameter: Parameter, node: Node, dimension: Dimension | None = None) -> None:
        """Declares an input from any node. Give an input that users should not see a name that they cannot type."""
        self._locations[name] = node.location
        self.fix(name, np.nan)
        with self.faults.collecting():
            formula = self.quantities.compile(
                node, dimension or Dimension(time=int(parameter.time_power)), subject=name
            )
            self.parameters[name] = parameter
            value = self.quantities.fixed_value(formula)
            if value is None:
                needs = tuple(sorted(formula.names))
                self.derive(name, Computed(formula, needs), *needs)
                self._needed |= dict.fromkeys(needs, node.location)
                return
            values = snap_to_whole(np.array([value])) if parameter.whole else np.array([value])
            if outside(parameter, values)[0]:
                label = name if name in self.givens or VAR + name in self.givens else parameter.label
                raise InputError(bounds_fault(label, parameter, value, node.location))
            self.fix(name, float(values[0]))

    def fix(self, name: str, value: float) -> None:
        self.derive(name, Fixed(value))

    def derive(self, name: str, compute: Callable[..., Array | float], *needs: str) -> None:
        """Declares an input that follows from others. `compute` must pickle; NumPy's warnings are off for it."""
        self._steps[name] = Step(name, needs, compute)

    def fixed_value(self, name: str) -> float | None:
        """The value of a declared input, if it is plainly the same in every run."""
        step = self._steps.get(name)
        return step.compute.value if step and isinstance(step.compute, Fixed) else None

    def settled_vars(self) -> dict[str, float]:
        """Of the vars that a distribution reads, those with one value in all runs of this variant."""
        settled: dict[str, float] = {}
        shaping = self.shared.shaping_vars
        # A case may define a var by others, so the order is this variant's own.
        needs = {name: sorted(names_in(self.givens[VAR + name].node) & shaping) for name in sorted(shaping)}
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError:  # It is reported with the vars.
            order = []
        for name in order:
            given = self.givens[VAR + name]
            with self.quantities.fixing(settled), suppress(InputError):  # A fault is reported with the var.
                node, dimension = given.node, self.quantities.vars[name]
                value = self.quantities.try_constant(node, dimension, name) if node else given.value
                settled |= {} if value is None else {name: value}
        return settled

    def show(self, name: str, parameter: Parameter) -> None:
        """Makes an input a column."""
        self._shown.setdefault(name, parameter)

    def check(self, key: str, message: str, help: str, broken: Callable[..., Mask], *needs: str) -> None:
        """Refuses the runs for which `broken` is true of the values of `needs`. See Violation for the texts."""
        self._checks.append(Check(key, message, help, needs, broken))

    def state_function(self, node: Node, dimension: Dimension = PLAIN) -> StateFunction:
        """An expression in n."""
        if "n" in self.quantities.vars:
            raise refusal(node.location, "n is the number present here, but it is also a var", "rename the var")
        formula = self.quantities.compile(node, dimension, self.quantities.input_symbols() | {"n": Symbol("n")})
        self._needed |= dict.fromkeys(formula.names - {"n"}, node.location)
        return FormulaInN(formula)

    def finish(self, model: Model, method: str, variables: Mapping[str, Parameter]) -> Variant:
        self._declare_vars(variables)
        self._declare_needed()
        self._declare_inherited()
        order = TopologicalSorter({name: step.needs for name, step in self._steps.items()})
        locations = {name.removeprefix(VAR): given.location for name, given in self.givens.items()} | self._locations
        try:
            steps = tuple(self._steps[name] for name in order.static_order() if name in self._steps)
        except CycleError as error:
            cycle = error.args[1]
            place = next(locations[name] for name in (*cycle, "model") if name in locations)
            raise refusal(place, f"these values depend on each other: {' → '.join(cycle)}") from None
        return Variant(
            model, method, self._supplied, steps, self.parameters, self._shown, locations, tuple(self._checks)
        )

    def declares(self, name: str) -> bool:
        return name in self._steps or name in self.parameters

    def _declare_vars(self, variables: Mapping[str, Parameter]) -> None:
        for name, parameter in variables.items():
            given = self.givens[VAR + name]
            if self.declares(name):
                self.faults.add(given.key, f"the var '{name}' has the name of one of this model's inputs", "rename it")
            elif given.node is not None:
                self.define(name, parameter, given.node, self.quantities.vars[name])
            else:
                self.parameters[name] = parameter
                if given.axis is not None:
                    self._supplied[name] = given.axis, name

    def _declare_inherited(self) -> None:
        """A key that classes took counts as used, and is a column if it varies."""
        for other in dict.fromkeys(other for name, other in self._aliases.items() if name in self.shared.used):
            self.shared.used.add(other)
            if self.givens[other].node is None:
                (self.show if self.declares(other) else self.number)(other, PARAMETERS[other])

    def _declare_needed(self) -> None:
        """A parameter that only an expression reads is an input too."""
        while self._needed:
            name, location = self._needed.popitem()
            if self.declares(name):
                continue
            if name in self.givens and name in PARAMETERS:
                self.number(name, PARAMETERS[name])
            else:
                self.faults.add(location, f"'{name}' has no value in this model", "give it a value, or define a var")
