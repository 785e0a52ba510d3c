"""All that differs between a scenario's runs: its cases, its sweep and what it sizes."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from qplan.language.errors import Faults, InputError
from qplan.language.formula import Dimension
from qplan.scenario import axes
from qplan.scenario.keys import Shared
from qplan.scenario.layers import CASE, VAR, Given, Layer, givens_of, rivals
from qplan.scenario.names import Names, Target
from qplan.scenario.nodes import Broken, Entries, Items, Node
from qplan.scenario.plan import Axis, Variant
from qplan.scenario.quantities import input_dimension
from qplan.scenario.questions import each_of
from qplan.scenario.ranges import value_nodes
from qplan.scenario.shaping import split_by
from qplan.scenario.size import Sought, read_sought
from qplan.scenario.variables import FIXED_COLUMNS

if TYPE_CHECKING:
    from qplan.scenario.tables.cases import TableCases

_SAMPLED_VALUES = 50


class Variation:
    """`pinned` holds the settings from the command line, which override the cases and the sweep."""

    def __init__(self, wide: Mapping[str, Given], names: Names, pinned: Mapping[str, Given], shared: Shared) -> None:
        self._wide, self._names, self._pinned, self._shared = wide, names, pinned, shared
        self._cases, sweep, size = (wide[key].node if key in wide else None for key in ("cases", "sweep", "size"))
        faults = Faults()
        self.sought: list[Sought] = []
        with faults.collecting():
            self.sought = read_sought(size, names) if isinstance(size, Entries) else []
        self.sized = {each.target.key: Given(None, each.location, Layer.SIZE) for each in self.sought}
        self.own: dict[str, Given] = {}
        self.inherited: dict[str, Given] = {}
        """The keys that vary, by whether the scenario itself or the file's defaults say so."""
        self._swept = self._read_sweep(sweep) if isinstance(sweep, Entries) else []
        self._table = None
        with faults.collecting():
            self._table = self._read_table(self._cases) if isinstance(self._cases, Entries) else None
        if faults.found or any(isinstance(node, Broken) for node in (self._cases, sweep, size)):
            raise InputError(*faults.found)

    def var_values(self) -> dict[str, list[Node | Dimension]]:
        """For each var that varies, a sample of the values that it takes."""
        found: list[tuple[str, Node | Dimension]] = []
        spans = [(target, given.node) for target, given in self._swept]
        for target, span in [*spans, *((each.target, each.range) for each in self.sought)]:
            for item in each_of(span)[:_SAMPLED_VALUES] if target.is_var else ():
                found += [(target.name, node) for node in value_nodes(item) or [item]]
        if self._table:
            found += [(name, column.dimension) for name, column in self._table.numbers.items()]
        for case in self._cases.items if isinstance(self._cases, Items) else ():
            found += [(name, node) for name, _, node in axes.case_settings(case)] if isinstance(case, Entries) else []
        values: dict[str, list[Node | Dimension]] = {}
        for name, source in found:
            if name in self._names.vars and len(values.setdefault(name, [])) < _SAMPLED_VALUES:
                values[name].append(source)
        return values

    def drafts(self) -> list[axes.Draft]:
        quantities, faults, drafts = self._shared.quantities, self._shared.faults, []
        replaced = self._replaced("cases", {"sweep": [target.key for target, _ in self._swept], "size": self.sized})
        if self._table:
            drafts.append(axes.table_cases(self._table, self._names, replaced, quantities))
        elif isinstance(self._cases, Items):
            drafts.append(axes.listed_cases(self._cases, self._names, replaced, quantities, faults))
        if drafts:
            self._note("cases", _keys_of(drafts[0]))
            self._shared.set_by_cases.update(_keys_of(drafts[0]))
        for target, given in self._swept:
            try:
                drafts.append(axes.sweep_axis(target, given, len(drafts), quantities, faults))
            except InputError as error:
                faults.extend(error.faults)
                drafts.append(axes.broken_axis(target, given))
        _check_varied_once([self._pinned, *map(_keys_of, drafts), self.sized], faults)
        return [split_by(draft, self._shared.shaping_vars) for draft in drafts]

    def drop_idle_axes(self) -> bool:
        """A default sweep of what this scenario's model ignores would only repeat its runs. True if there was one."""
        idle = self.inherited.keys() - self._shared.used
        kept = [(target, given) for target, given in self._swept if target.is_var or target.key not in idle]
        dropped, self._swept = len(kept) < len(self._swept), kept
        return dropped

    def _note(self, source: str, keys: Mapping[str, Given]) -> None:
        (self.inherited if self._wide[source].layer == Layer.DEFAULT else self.own).update(keys)

    def _replaced(self, source: str, others: Mapping[str, Collection[str]]) -> set[str]:
        """The keys that `source` does not set: those from the command line and, if it is a default, the scenario's."""
        keys = list(self._pinned)
        for other, varied in others.items():
            if varied and source in self._wide and self._wide[other].layer > self._wide[source].layer:
                keys += varied
        return {rival for key in keys for rival in rivals(key)}

    def _read_sweep(self, sweep: Entries) -> list[tuple[Target, Given]]:
        replaced, swept = self._replaced("sweep", {"size": self.sized}), []
        for typed, given in givens_of(sweep, Layer.SWEEP).items():
            with self._shared.faults.collecting():
                target = self._names.resolve(typed, given.key)
                if target.key not in replaced:
                    swept.append((target, given))
                    self._note("sweep", {target.key: given})
        return swept

    def _read_table(self, node: Entries) -> "TableCases":
        from qplan.scenario.tables.cases import read_cases

        inputs = {name: None if name in self._names.vars else input_dimension(name) for name in self._names.numeric()}
        varied = {rival for key in (*self.sized, *(each.key for each, _ in self._swept)) for rival in rivals(key)}
        at_stake = [key.removeprefix(VAR) for key in self._names.at_stake if key not in varied]
        table = read_cases(
            node, self._shared.folder, inputs, self._names.worded, self._shared.quantities.time_unit, at_stake
        )
        self._shared.sources.append(table.source)
        return table


def _keys_of(draft: axes.Draft) -> dict[str, Given]:
    return {key: given for choice in draft.choices for key, given in choice.items() if key != CASE}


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


def without_clashes(axis: Axis, variants: tuple[Variant, ...], own_names: Collection[str]) -> Axis:
    """Prefixes the labels that have the name of a result column."""
    if axis.name != "cases" or not axis.labels:
        return axis
    taken = {*own_names, *FIXED_COLUMNS, "objective"} - {"label"}
    for variant in variants:
        taken |= {*variant.shown, *(name for name, metric in variant.model.metrics().items() if not metric.argument)}
        taken |= {f"{figure.part}.{figure.metric}" for figure in variant.model.default_figures() if figure.part}

    def renamed(name: str) -> str:
        return f"label.{name}" if name in taken or name.removesuffix("_ci") in taken else name

    labels = {renamed(name): column for name, column in axis.labels.items()}
    return replace(axis, labels=labels, dates={renamed(name): days for name, days in axis.dates.items()})
