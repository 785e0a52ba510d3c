"""A scenario file, or a mapping from Python, as a tree whose structure has been checked."""

import hashlib
import re
import stat
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qplan.language.errors import Fault, Faults, InputError, Location, refusal
from qplan.scenario.decoding import decode
from qplan.scenario.limits import MAX_SCENARIO_BYTES
from qplan.scenario.nodes import Broken, Entries, Items, Node, Scalar
from qplan.scenario.python_reader import read_python
from qplan.scenario.schema.file import VERSION, Scenario, ScenarioFile, places
from qplan.scenario.schema.keys import normal_key
from qplan.scenario.schema.section import keys_of
from qplan.scenario.schema.shapes import Context
from qplan.scenario.yaml_reader import read_yaml
from qplan.scenario.yaml_text import USE_A_TABLE

__all__ = ["SCENARIO_KEYS", "Document", "document_from_mapping", "normal_key", "read_document"]

SCENARIO_KEYS = frozenset(keys_of(Scenario))


@dataclass(frozen=True, eq=False)
class Document:
    """In `root` our keys and choices are in normal form, and whatever is not Broken has the shape that it should.

    `where`, `require`, `charts` and a chart's `y` are always lists. Each Broken value has its fault in `faults`.
    """

    root: Entries
    text: str
    """Empty for a mapping."""
    sha256: str
    """Of the text in UTF-8 with line feeds, so that a checkout on Windows gives the same."""
    faults: tuple[Fault, ...]


def read_document(path: Path) -> Document:
    """Raises InputError only where nothing can be salvaged."""
    name = str(path)
    text = decode(_read(path), name)
    faults = Faults()
    return _checked(read_yaml(text, name, faults), text, faults)


def document_from_mapping(mapping: Mapping[Any, Any], name: str) -> Document:
    faults = Faults()
    return _checked(read_python(mapping, name, faults), "", faults)


def _read(path: Path) -> bytes:
    place = Location(str(path))
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise refusal(place, "this is a folder, not a scenario file")
        with path.open("rb") as file:
            data = file.read(MAX_SCENARIO_BYTES + 1)
    except FileNotFoundError:
        raise refusal(place, "there is no such file", "'qplan init' writes a starter file") from None
    except OSError as error:
        raise refusal(place, f"the file cannot be read: {error.strerror}") from None
    if len(data) > MAX_SCENARIO_BYTES:
        message = f"the file is larger than the limit of {MAX_SCENARIO_BYTES // 1_000_000} MB"
        raise refusal(place, message, USE_A_TABLE)
    return data


def _checked(root: Node, text: str, faults: Faults) -> Document:
    if isinstance(root, Broken):
        raise InputError(*faults.found)
    if isinstance(root, Items):
        raise refusal(root.location, "the file is a list, and must be keys with values", "put 'scenarios:' above it")
    if isinstance(root, Scalar):
        help = "write lines such as 'model: M/M/1', with a space after the colon; a table is read through 'cases'"
        raise refusal(root.location, "this is not a scenario: it has no line of the form 'key: value'", help)
    _check_version(root, faults)
    context = Context(faults, frozenset(_var_names(root)), places())
    checked: object = ScenarioFile.model_validate(root, context=context)
    assert isinstance(checked, Entries)
    return Document(checked, text, hashlib.sha256(text.encode()).hexdigest(), tuple(dict.fromkeys(faults.found)))


def _under(entries: Entries, key: str) -> Iterator[Node]:
    return (value for typed, value in entries.values.items() if normal_key(typed) == key)


def _check_version(root: Entries, faults: Faults) -> None:
    """Comes first: the keys of a later version would all be reported as unknown."""
    for version in _under(root, "version"):
        if not isinstance(version, Scalar) or not version.text:
            continue
        number = float(version.text) if re.fullmatch(r"[0-9]+(\.[0-9]+)?", version.text) else None
        if number is not None and number > VERSION:
            message = f"the file is of version {version.text}, and this qplan reads version {VERSION}"
            raise refusal(version.location, message, "upgrade qplan; 'version' is that of the format, not of your plan")
        if number != VERSION:
            faults.add(
                version.location, f"'version' must be {VERSION}", "it is that of the format, and may be left out"
            )


def _var_names(root: Entries) -> Iterator[str]:
    listed = (each for node in _under(root, "scenarios") if isinstance(node, Items) for each in node.items)
    for scenario in (root, *listed):
        for names in _under(scenario, "vars") if isinstance(scenario, Entries) else ():
            if isinstance(names, Entries):
                yield from names.values
