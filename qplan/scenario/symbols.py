"""The names that metrics and conditions may use: those of any of a scenario's variants."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

from qplan.language.errors import InputError
from qplan.language.formula import Dimension, Formula, Scope, Symbol
from qplan.models.metrics import METRICS
from qplan.models.records import Metric
from qplan.scenario.nodes import Node
from qplan.scenario.plan import Axis, Variant
from qplan.scenario.quantities import Expected, Quantities, input_dimension

_MOST_LISTED_PARTS = 50


class Symbols:
    def __init__(self, variants: Sequence[Variant], axes: Sequence[Axis], quantities: Quantities) -> None:
        self._quantities = quantities
        self._models = [variant.model for variant in variants]
        self._parts = dict.fromkeys(part for model in self._models for part in model.parts())
        quantities.learn_parts(self._parts)
        self._part_metrics = {name: each for model in self._models for name, each in model.part_metrics().items()}
        labels = [name for axis in axes for name in axis.labels if name not in METRICS]
        self.inputs = {name: Symbol(name, text=True) for name in ("model", *labels)}
        for variant in variants:
            for name in (*variant.parameters, *(step.name for step in variant.steps)):
                dimension = quantities.vars.get(name) or input_dimension(name)
                if name in variant.shown and dimension is None:
                    dimension = Dimension(time=int(variant.shown[name].time_power))
                if dimension is not None:
                    self.inputs[name] = Symbol(name, dimension)
        self.results: dict[str, Symbol] = {}
        for model in self._models:
            for metric in model.metrics().values():
                self.results |= {name: self._symbol(metric.name, metric) for name in (metric.name, *metric.aliases)}
        for part in list(self._parts)[:_MOST_LISTED_PARTS]:
            self.results |= self._of_part(part)

    def _symbol(self, name: str, metric: Metric) -> Symbol:
        states = self._parts.keys() if metric.argument == "state" else ()
        text, share = metric.kind == "text", metric.kind == "share"
        return Symbol(name, Dimension(time=metric.time_power), metric.argument, states, text, share)

    def is_built_in(self, name: str, *, numeric: bool = False) -> bool:
        """A function's name is free, as in `service_level: service_level(20 s)`, and so is a short alias."""
        part = name.rpartition(".")[0]
        symbol = (self._of_part(part) if part in self._parts else self.results).get(name)
        return symbol is not None and symbol.name == name and not symbol.argument and not (numeric and symbol.text)

    def add_metric(self, name: str, formula: Formula) -> None:
        """One of the scenario's own, which may take the name of a function."""
        share = Scope(self.results, "s").is_share(formula.figure)
        own, function = Symbol(name, formula.dimension, share=share), self.results.get(name)
        self.results[name] = replace(function, alone=own) if function and function.argument else own

    def _of_part(self, part: str) -> dict[str, Symbol]:
        return {
            f"{part}.{name}": self._symbol(f"{part}.{metric.name}", metric)
            for metric in self._part_metrics.values()
            for name in (metric.name, *metric.aliases)
        }

    def compile(
        self,
        node: Node,
        expect: Expected,
        *,
        only: Literal["inputs"] | None = None,
        barred: Mapping[str, str] | None = None,
        unitless: bool = False,
    ) -> Formula:
        """`barred` names are known, but refused here for the given reason. `unitless` takes all as plain numbers."""
        results = dict(self.results)
        for name in self._quantities.parse(node).names:
            if (part := name.rpartition(".")[0]) in self._parts:
                results = self._of_part(part) | results
        models = " or ".join(dict.fromkeys(model.name for model in self._models))
        moment = " at a moment in time" if "at_time" in self.inputs else ""
        reasons = dict.fromkeys(METRICS, f"{models} has no such metric{moment}")
        for model in self._models:
            reasons |= model.withheld()
        if only:
            reasons |= dict.fromkeys(results, "it is a result, and here only inputs and vars can be used")
        symbols = self.inputs if only else results | self.inputs
        usable = {name: symbol for name, symbol in symbols.items() if name not in (barred or ())}
        if unitless:
            usable = {name: replace(symbol, dimension=Dimension()) for name, symbol in usable.items()}
        return self._quantities.compile(node, expect, usable, reasons | dict(barred or {}))

    def compile_cost(self, node: Node, barred: Mapping[str, str]) -> Formula:
        """A cost may add times to rates, since its weights carry the units. They then count as bare numbers."""
        try:
            return self.compile(node, "any", barred=barred)
        except InputError as error:
            try:
                cost = self.compile(node, "any", barred=barred, unitless=True)
            except InputError:
                raise error from None
        self._quantities.saw(cost.location, None)
        return cost
