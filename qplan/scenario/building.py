"""From the keys of one scenario, and the file's defaults, to a checked Scenario."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from qplan.language.errors import Faults, InputError
from qplan.language.formula import Dimension, Symbol
from qplan.language.units import time_unit
from qplan.scenario import axes, questions, size
from qplan.scenario.keys import Shared
from qplan.scenario.layers import VAR, Given, Layer, givens_of, merge, rivals
from qplan.scenario.names import SCENARIO_WIDE, TEXT_KEYS, Names, Target
from qplan.scenario.nodes import Broken, Entries, Items, Node, Scalar
from qplan.scenario.plan import Axis, Scenario, Variant
from qplan.scenario.quantities import Quantities, input_dimension, scalar
from qplan.scenario.ranges import value_nodes
from qplan.scenario.symbols import Symbols
from qplan.scenario.variables import FIXED_COLUMNS, resolve_vars
from qplan.scenario.variants import build_variants

if TYPE_CHECKING:
    from qplan.scenario.tables.cases import TableCases

_SAMPLED_VALUES = 50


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
        self._apply(settings)
        self._quantities = Quantities(self._unit("time_unit", "s"))
        self.shared = Shared(self._quantities, folder, faults)
        self.varied: dict[str, Given] = {}
        """The keys that the sweep and the cases set."""
        self.inherited_axes: set[str] = set()
        self.models: tuple[str, ...] = ()

    def build(self, name: str) -> Scenario | None:
        faults, quantities = self._faults, self._quantities
        swept, sought, table = self._swept(), self._sought(), self._table()
        defined = {key.removeprefix(VAR): given for key, given in self.fixed.items() if key.startswith(VAR)}
        alternatives = self._alternatives(swept, sought, table)
        variables = resolve_vars(defined, alternatives, alternatives.keys(), quantities, faults)
        ranges = []
        for each in sought:
            with faults.collecting():
                ranges.append(size.read_range(each, quantities))
        variables |= {
            each.name: replace(variables[each.name], whole=True)
            for each in ranges
            if each.whole and each.name in variables
        }
        sized = {each.target.key: Given(None, each.location, Layer.SIZE) for each in sought}
        drafts = self._drafts(swept, table, sized)
        variants = build_variants(self.fixed, drafts, sized, variables, self.shared, self.location)
        idle = {target.key for target, _ in swept if target.key in self.inherited_axes - self.shared.used}
        if variants and idle:
            drafts = self._drafts([each for each in swept if each[0].key not in idle], table, sized)
            variants = build_variants(self.fixed, drafts, sized, variables, self.shared, self.location)
        if variants is None:
            return None
        self.models = tuple(dict.fromkeys(variant.model.name for variant in variants))
        metrics = self._merged("metrics")
        laid_out = tuple(_without_clashes(draft.axis, variants, {*variables, *metrics}) for draft in drafts)
        scenario = Scenario(
            name=name,
            title=self._own_text("title"),
            description=self._own_text("description"),
            location=self.location,
            time_unit=quantities.time_unit,
            report_unit=self._unit("report_unit", quantities.time_unit),
            variants=variants,
            axes=laid_out,
            vars=variables,
        )
        symbols = Symbols(variants, laid_out, quantities)
        size_node = self._node("size")
        if len(sought) == 1 and sought[0].target.key == "servers" and "least" in getattr(size_node, "values", ()):
            symbols.results["fractional_servers"] = Symbol("fractional_servers")
        scenario = replace(scenario, metrics=questions.read_metrics(metrics, symbols, quantities, faults))
        if sought and isinstance(size_node, Entries):
            scenario = replace(scenario, sizing=size.read_sizing(size_node, ranges, symbols, faults))
        return self._with_the_rest(scenario, symbols)

    def _with_the_rest(self, scenario: Scenario, symbols: Symbols) -> Scenario:
        faults, quantities = self._faults, self._quantities
        scenario = replace(scenario, requirements=questions.read_requirements(self._node("require"), symbols, faults))
        with faults.collecting():
            if exclude := self._node("exclude"):
                condition = symbols.compile(questions.all_of(exclude, "or"), "condition", only="inputs")
                scenario = replace(scenario, exclude=condition)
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

    def _apply(self, settings: Mapping[str, Scalar]) -> None:
        pinned = {}
        for typed, value in settings.items():
            if target := self._names.find(typed):
                pinned[target.key] = Given(value, value.location, Layer.COMMAND_LINE)
                self.settable[typed] = target.key
            elif typed in ("time_unit", "report_unit"):
                self._wide[typed] = Given(value, value.location, Layer.COMMAND_LINE)
                self.settable[typed] = "model"
        self._pinned = {rival for key in pinned for rival in rivals(key)}
        self.fixed = merge([self.fixed, pinned], self._faults)

    def _swept(self) -> list[tuple[Target, Given]]:
        node, swept = self._node("sweep"), []
        for typed, given in (givens_of(node, Layer.SWEEP) if isinstance(node, Entries) else {}).items():
            with self._faults.collecting():
                target = self._names.resolve(typed, given.key)
                if target.key not in self._pinned:
                    swept.append((target, given))
                if self._wide["sweep"].layer == Layer.DEFAULT and not target.is_var:
                    self.inherited_axes.add(target.key)
        return swept

    def _sought(self) -> list[size.Sought]:
        node = self._node("size")
        if isinstance(node, Broken):
            raise InputError
        return size.read_sought(node, self._names) if isinstance(node, Entries) else []

    def _table(self) -> "TableCases | None":
        node = self._node("cases")
        if isinstance(node, Broken) or isinstance(self._node("sweep"), Broken):
            raise InputError
        if not isinstance(node, Entries):
            return None
        from qplan.scenario.tables.cases import read_cases

        inputs = {name: None if name in self._names.vars else input_dimension(name) for name in self._names.numeric()}
        table = read_cases(node, self.shared.folder, inputs, TEXT_KEYS, self._quantities.time_unit)
        self.shared.sources.append(table.source)
        return table

    def _alternatives(
        self, swept: list[tuple[Target, Given]], sought: list[size.Sought], table: "TableCases | None"
    ) -> dict[str, list[Node | Dimension]]:
        """For each var that varies, a sample of the values that it takes."""
        found: list[tuple[str, Node | Dimension]] = []
        spans = [(target, given.node) for target, given in swept] + [(each.target, each.range) for each in sought]
        for target, span in spans:
            for item in questions.each_of(span)[:_SAMPLED_VALUES] if target.is_var else ():
                found += [(target.name, node) for node in value_nodes(item) or [item]]
        for case in questions.each_of(self._node("cases")) if table is None else ():
            found += [(name, node) for name, _, node in axes.case_settings(case)] if isinstance(case, Entries) else []
        found += [(name, column.dimension) for name, column in table.numbers.items()] if table else []
        alternatives: dict[str, list[Node | Dimension]] = {}
        for name, source in found:
            if name in self._names.vars and len(alternatives.setdefault(name, [])) < _SAMPLED_VALUES:
                alternatives[name].append(source)
        return alternatives

    def _drafts(
        self, swept: list[tuple[Target, Given]], table: "TableCases | None", sized: Mapping[str, Given]
    ) -> list[axes.Draft]:
        faults, drafts, cases = self._faults, [], self._node("cases")
        if table:
            drafts.append(axes.table_cases(table, self._names, self._pinned, self._quantities))
        elif isinstance(cases, Items):
            drafts.append(axes.listed_cases(cases, self._names, self._pinned, self._quantities, faults))
        for target, given in swept:
            try:
                drafts.append(axes.sweep_axis(target, given, len(drafts), self._quantities, faults))
            except InputError as error:
                faults.extend(error.faults)
                drafts.append(axes.broken_axis(target, given))
        self.varied = {key: given for draft in drafts for choice in draft.choices for key, given in choice.items()}
        pinned = {key: given for key, given in self.fixed.items() if given.layer == Layer.COMMAND_LINE}
        _check_varied_once(
            [
                *([pinned] if pinned else []),
                *({key: given for choice in draft.choices for key, given in choice.items()} for draft in drafts),
                sized,
            ],
            self._faults,
        )
        return drafts


def _check_varied_once(groups: list[Mapping[str, Given]], faults: Faults) -> None:
    roles = {
        Layer.CASE: "set by the cases",
        Layer.SWEEP: "swept",
        Layer.COMMAND_LINE: "set with --set",
        Layer.SIZE: "sized",
    }
    seen: dict[str, tuple[str, Given]] = {}
    for group in groups:
        for key, given in group.items():
            earlier = next((seen[rival] for rival in rivals(key) if rival in seen), None)
            if earlier and earlier[1].layer != given.layer:
                name, other = key.removeprefix(VAR), earlier[0].removeprefix(VAR)
                subject = "it" if name == other else f"'{other}'"
                faults.add(
                    given.key,
                    f"'{name}' is {roles[given.layer]}, but {subject} is also {roles[earlier[1].layer]}",
                    "keep one of the two",
                )
        seen |= {key: (key, given) for key, given in group.items()}


def _without_clashes(axis: Axis, variants: tuple[Variant, ...], own_names: set[str]) -> Axis:
    if axis.name != "cases" or not axis.labels:
        return axis
    taken = own_names | (FIXED_COLUMNS - {"label"}) | {"objective"}
    for variant in variants:
        taken |= {*variant.shown, *variant.parameters, *(step.name for step in variant.steps), *variant.model.metrics()}
        taken |= {f"{figure.part}.{figure.metric}" for figure in variant.model.default_figures() if figure.part}

    def renamed(name: str) -> str:
        return f"label.{name}" if name in taken or name.removesuffix("_ci") in taken else name

    labels = {renamed(name): column for name, column in axis.labels.items()}
    return replace(axis, labels=labels, dates={renamed(name): days for name, days in axis.dates.items()})
