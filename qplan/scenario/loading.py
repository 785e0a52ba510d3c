"""Reads a scenario file, or a mapping, and reports all of its faults at once."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any

from qplan.language.errors import Fault, Faults, InputError, Location
from qplan.scenario.building import ScenarioBuilder
from qplan.scenario.document import Document, document_from_mapping, read_document
from qplan.scenario.layers import VAR, Given, Layer, givens_of
from qplan.scenario.names import SCENARIO_WIDE
from qplan.scenario.nodes import Broken, Entries, Items, Node, Scalar
from qplan.scenario.plan import Scenario, ScenarioFile, SourceFile

_NO_SETTINGS: Mapping[str, str] = MappingProxyType({})


class PartlyLoadedError(InputError):
    """`scenarios` are those whose runs can still be listed, with NaN for each value that is at fault."""

    def __init__(self, faults: Sequence[Fault], scenarios: Sequence[Scenario]) -> None:
        super().__init__(*faults)
        self.scenarios = scenarios


def load_file(path: Path, settings: Mapping[str, str] = _NO_SETTINGS) -> ScenarioFile:
    """`settings` override keys and vars in every scenario, and pin what the file sweeps."""
    return load_document(read_document(path), path.stem, path, settings)


def load_mapping(mapping: Mapping[str, Any], name: str = "scenario") -> ScenarioFile:
    return load_document(document_from_mapping(mapping, name), name)


def load_document(
    document: Document, name: str, path: Path | None = None, settings: Mapping[str, str] = _NO_SETTINGS
) -> ScenarioFile:
    root, faults = document.root, Faults()
    faults.extend(document.faults)
    values = {
        key: Scalar(text, Location("--set", 0, len(key) + 2, len(text), f"{key}={text}"))
        for key, text in settings.items()
    }
    builders, scenarios, listable = [], [], []
    named = _named_scenarios(root, name, faults)
    for scenario_name, own in named:
        builder = ScenarioBuilder(root, own, values, path.parent if path else Path(), faults)
        if scenario := builder.build(scenario_name):
            _check_used(_own_keys(builder), [builder], faults)
            builders.append(builder)
            scenarios.append(scenario)
            listable += [scenario] * builder.knows_runs(scenario)
    if builders and len(builders) == len(named):
        _check_used(_default_keys(root, builders), builders, faults)
    if faults.found:
        raise PartlyLoadedError(faults.found, listable)
    applied = {
        typed
        for each in builders
        for typed, key in each.settable.items()
        if key in each.shared.used or key.startswith(VAR)
    }
    tables = dict.fromkeys(source for builder in builders for source in builder.shared.sources)
    return ScenarioFile(
        name=name,
        path=path,
        title=_text(root.values.get("title")),
        description=_text(root.values.get("description")),
        text=document.text,
        sources=(SourceFile(path.name if path else name, document.sha256), *tables),
        scenarios=tuple(scenarios),
        unused_settings=frozenset(settings.keys() - applied),
    )


def _text(node: Node | None) -> str:
    return node.text if isinstance(node, Scalar) else ""


def _named_scenarios(root: Entries, file_name: str, faults: Faults) -> list[tuple[str, Entries | None]]:
    listed = root.values.get("scenarios")
    if listed is None:
        return [(_text(root.values.get("name")).strip() or file_name, None)]
    if "name" in root.values:
        faults.add(root.key_location("name"), "each scenario has its own name", "to name the file, use 'title'")
    if isinstance(listed, Broken):
        return []
    if not isinstance(listed, Items) or not listed.items:
        faults.add(root.key_location("scenarios"), "there are no scenarios in this list")
        return []
    named: dict[str, Entries | None] = {}
    for number, entries in enumerate(listed.items, 1):
        if isinstance(entries, Entries):
            name = _text(entries.values.get("name")).strip() or f"{file_name}-{number}"
            if name in named:
                place = entries.values.get("name", entries).location
                faults.add(place, f"two scenarios are called '{name}'", "give each a name of its own")
            named.setdefault(name, entries)
    return list(named.items())


def _own_keys(builder: ScenarioBuilder) -> dict[str, Given]:
    """The keys that this scenario itself must have a use for."""
    keys = {key: given for key, given in builder.fixed.items() if given.layer == Layer.SCENARIO}
    return keys | builder.variation.own | builder.shared.adopted


def _default_keys(root: Entries, builders: Sequence[ScenarioBuilder]) -> dict[str, Given]:
    """The keys that some scenario must have a use for."""
    keys = {key: given for key, given in givens_of(root, Layer.DEFAULT).items() if key not in SCENARIO_WIDE}
    return keys | {key: given for builder in builders for key, given in builder.variation.inherited.items()}


def _check_used(keys: Mapping[str, Given], builders: Sequence[ScenarioBuilder], faults: Faults) -> None:
    reported = {fault.location for fault in faults.found}
    for key, given in keys.items():
        if key.startswith(VAR) or isinstance(given.node, Broken) or given.key in reported:
            continue
        if not any(key in builder.shared.used for builder in builders):
            models = " or ".join(dict.fromkeys(model for builder in builders for model in builder.models))
            reasons = (builder.shared.why_unused[key] for builder in builders if key in builder.shared.why_unused)
            faults.add(given.key, *next(reasons, (f"{models} has no use for '{key}'", "leave it out")))
