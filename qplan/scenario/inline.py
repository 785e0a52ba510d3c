"""A scenario given without a file, as keywords in Python or as words on the command line."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from qplan.language.errors import Faults
from qplan.scenario.document import normal_key
from qplan.scenario.names import RATES_IN_N, TEXT_KEYS
from qplan.scenario.nodes import Entries, Items, Node, Scalar
from qplan.scenario.quantities import input_dimension
from qplan.scenario.yaml_reader import read_yaml


def with_sweep(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Moves under `sweep` each parameter, option or var for which several values are given."""
    variables = keys["vars"] if isinstance(keys.get("vars"), Mapping) else {}
    swept = {name: values for name, values in keys.items() if _is_swept(name, values, variables)}
    scenario = {name: value for name, value in keys.items() if name not in swept}
    if swept and isinstance(keys.get("sweep", {}), Mapping):
        scenario["sweep"] = {**swept, **keys.get("sweep", {})}
    return scenario


def _is_swept(name: str, value: Any, variables: Collection[str]) -> bool:
    key = normal_key(name)
    numeric = name in variables or input_dimension(key) is not None
    if isinstance(value, str):
        return numeric and (".." in value or name in variables or "." in name)
    if isinstance(value, Mapping):
        return numeric and "from" in value
    if isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0:
        return key in TEXT_KEYS or (numeric and key not in RATES_IN_N)
    # A var or a part's parameter is no key of a scenario, so even one value for it goes under `sweep`.
    return name in variables or (numeric and "." in name)


def read_flow(text: str, source: str) -> Any:
    """YAML on one line, as plain lists, mappings and text."""
    faults = Faults()
    node = read_yaml(text, source, faults)
    faults.raise_any()
    return _plain(node)


def _plain(node: Node) -> Any:
    if isinstance(node, Entries):
        return {name: _plain(value) for name, value in node.values.items()}
    if isinstance(node, Items):
        return [_plain(item) for item in node.items]
    return node.text if isinstance(node, Scalar) else None
