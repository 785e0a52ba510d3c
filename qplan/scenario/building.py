"""From the keys of one scenario, and the file's defaults, to a checked Scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from qplan.language.errors import Faults
from qplan.language.formula import Symbol
from qplan.language.units import time_unit
from qplan.models.parameters import PARAMETERS
from qplan.scenario import questions, size
from qplan.scenario.document import normal_key
from qplan.scenario.keys import Keys, Shared
from qplan.scenario.layers import VAR, Given, Layer, givens_of, merge
from qplan.scenario.names import SCENARIO_WIDE, Names
from qplan.scenario.nodes import Entries, Node, Scalar
from qplan.scenario.plan import Scenario, SearchRange
from qplan.scenario.quantities import Quantities, scalar
from qplan.scenario.shaping import shaping_vars
from qplan.scenario.symbols import Symbols
from qplan.scenario.variables import resolve_vars
from qplan.scenario.variants import build_variants
from qplan.scenario.variation import Variation, without_clashes


class ScenarioBuilder:
    """Reports to `faults`. Afterwards, `shared` tells which keys were used and `settable` which settings applied."""

    def __init__(
        self, defaults: Entries, own: Entries | None, settings: Mapping[str, Scalar], folder: Path, faults: Faults
    ) -> None:
        self._sources = [(defaults, Layer.DEFAULT), *([(own, Layer.SCENARIO)] if own else [])]
        self._faults = faults
        self.location = (own or defaults).location
        merged = merge([givens_of(entries, layer) for entries, layer in self._sources], faults)
        self._wide = {key: given for key, given in merged.items() if key in SCENARIO_WIDE}
        self.fixed = {key: given for key, given in merged.items() if key not in SCENARIO_WIDE}
        self.fixed |= {VAR + name: given for name, given in self._merged("vars").items()}
        self._names = Names(self.fixed, initial_is_a_state=bool(self.fixed.keys() & {"probabilities", "rates"}))
        self.settable: dict[str, str] = {}
        """The key that each setting from the command line went to."""
        self._pinned = self._apply(settings)
        self._quantities = Quantities(self._unit("time_unit", "s"))
        self._quantities.learn_parts(self._names.parts)
        self.shared = Shared(self._quantities, folder, faults, shaping_vars=shaping_vars(merged | self.fixed))
        self.models: tuple[str, ...] = ()

    def build(self, name: str) -> Scenario | None:
        """None where a fault keeps the models from being built."""
        with self._faults.collecting():
            self.variation = Variation(self._wide, self._names, self._pinned, self.shared)
            if scenario := self._build(name):
                return scenario
        self._check_without_models()
        return None

    def knows_runs(self, scenario: Scenario) -> bool:
        """False where a fault leaves open which runs there are, or what is sized in them."""
        sized = len(scenario.sizing.ranges) if scenario.sizing else 0
        return sized == len(self.variation.sought) and bool(scenario.exclude) == ("exclude" in self._wide)

    def _check_without_models(self) -> None:
        """Finds what else it can, so that one fault does not hide the others."""
        self._quantities.broken |= set(self._names.vars) - self._quantities.vars.keys()
        keys = Keys(self.fixed, self.shared)
        for key, given in self.fixed.items():
            if key in PARAMETERS and key != "initial" and given.node:
                keys.define(key, PARAMETERS[key], given.node)
        metrics = self._merged("metrics")
        asked = [*(given.node for given in metrics.values()), *map(self._node, ("require", "exclude", "size"))]
        questions.check_spelling(asked, {*self._names.vars, *metrics}, self._quantities, self._faults)

    def _build(self, name: str) -> Scenario | None:
        faults, quantities, variation = self._faults, self._quantities, self.variation
        defined = {key.removeprefix(VAR): given for key, given in self.fixed.items() if key.startswith(VAR)}
        variables = resolve_vars(defined, variation.var_values(), quantities, faults)
        ranges = []
        for sought in variation.sought:
            with faults.collecting():
                ranges.append(size.read_range(sought, quantities))
        for span in ranges:
            if span.whole and span.name in variables:
                variables[span.name] = replace(variables[span.name], whole=True)
        drafts = variation.drafts()
        variants = build_variants(self.fixed, drafts, variation.sized, variables, self.shared, self.location)
        if variants and variation.drop_idle_axes():
            drafts = variation.drafts()
            variants = build_variants(self.fixed, drafts, variation.sized, variables, self.shared, self.location)
        if variants is None:
            return None
        self.models = tuple(dict.fromkeys(variant.model.name for variant in variants))
        own_names = {*variables, *self._merged("metrics")}
        variants = tuple(questions.with_inputs_shown(variant, self._merged("metrics")) for variant in variants)
        scenario = Scenario(
            name=name,
            title=self._own_text("title"),
            description=self._own_text("description"),
            location=self.location,
            time_unit=quantities.time_unit,
            report_unit=self._unit("report_unit", quantities.time_unit),
            variants=variants,
            axes=tuple(without_clashes(draft.axis, variants, own_names) for draft in drafts),
            vars=variables,
        )
        return self._with_questions(scenario, ranges)

    def _with_questions(self, scenario: Scenario, ranges: Sequence[SearchRange]) -> Scenario:
        faults, quantities, sizing = self._faults, self._quantities, self._node("size")
        symbols = Symbols(scenario.variants, scenario.axes, quantities)
        if isinstance(sizing, Entries) and "least" in sizing.values and "servers" in self.variation.sized:
            symbols.results["fractional_servers"] = Symbol("fractional_servers")
        asked = self._merged("metrics")
        with faults.collecting():
            scenario = replace(scenario, listed=questions.read_listed(asked, symbols))
        scenario = replace(scenario, metrics=questions.read_metrics(asked, symbols, quantities, faults))
        if isinstance(sizing, Entries):
            scenario = replace(scenario, sizing=size.read_sizing(sizing, ranges, symbols, faults))
        scenario = replace(scenario, requirements=questions.read_requirements(self._node("require"), symbols, faults))
        with faults.collecting():
            if exclude := self._node("exclude"):
                scenario = replace(scenario, exclude=symbols.compile(exclude, "condition", only="inputs"))
        with faults.collecting():
            scenario = replace(scenario, charts=questions.read_charts(self._node("charts")))
        with faults.collecting():
            scenario = replace(scenario, simulation=questions.read_simulation(self._node("simulation"), quantities))
        if "time_unit" not in self._wide:
            quantities.check_not_mixed(faults)
        stated = bool(quantities.with_unit or self._wide.keys() & {"time_unit", "report_unit"})
        return replace(scenario, units_stated=stated)

    def _node(self, key: str) -> Node | None:
        return self._wide[key].node if key in self._wide else None

    def _own_text(self, key: str) -> str:
        node = self._node(key)
        return node.text if isinstance(node, Scalar) and self._wide[key].layer == Layer.SCENARIO else ""

    def _unit(self, key: str, default: str) -> str:
        with self._faults.collecting():
            if node := self._node(key):
                return time_unit(scalar(node).text, node.location)
        return default

    def _merged(self, key: str) -> dict[str, Given]:
        """Of `vars` or `metrics`. A metric in a list is named by its own text."""
        merged: dict[str, Given] = {}
        for entries, layer in self._sources:
            node = entries.values.get(key)
            if isinstance(node, Entries):
                merged |= givens_of(node, layer)
            else:
                listed = [item for item in questions.each_of(node) if isinstance(item, Scalar) and item.text]
                merged |= {item.text: Given(item, item.location, layer) for item in listed}
        return merged

    def _apply(self, settings: Mapping[str, Scalar]) -> dict[str, Given]:
        pinned = {}
        for typed, value in settings.items():
            if target := self._names.find(typed):
                pinned[target.key] = Given(value, value.location, Layer.COMMAND_LINE)
                self.settable[typed] = target.key
            elif (key := normal_key(typed)) in ("time_unit", "report_unit"):
                self._wide[key] = Given(value, value.location, Layer.COMMAND_LINE)
                self.settable[typed] = "model"
        self.fixed = merge([self.fixed, pinned], self._faults)
        return pinned
