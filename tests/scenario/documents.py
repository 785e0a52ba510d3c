"""Helpers for tests of the document layer."""

from qplan.language.errors import InputError
from qplan.scenario.document import read_document
from qplan.scenario.nodes import Broken, Entries, Items

BROKEN = "<broken>"


def plain(node):
    if isinstance(node, Entries):
        return {name: plain(value) for name, value in node.values.items()}
    if isinstance(node, Items):
        return [plain(item) for item in node.items]
    return BROKEN if isinstance(node, Broken) else node.text


def read(folder, text):
    path = folder / "plan.yaml"
    path.write_bytes(text.encode())
    return read_document(path)


def clean(folder, text):
    document = read(folder, text)
    assert not document.faults, "\n".join(map(str, document.faults))
    return plain(document.root)


def faults(folder, text):
    try:
        return InputError(*read(folder, text).faults).faults
    except InputError as error:
        return error.faults


def underlined(location):
    return location.source_line[location.column - 1 : location.column - 1 + location.length]
