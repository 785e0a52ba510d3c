"""Runs scenarios written as YAML text."""

import tempfile
import textwrap
from pathlib import Path

import pytest

import qplan


def results(text, files=None):
    with tempfile.TemporaryDirectory() as folder:
        for name, content in (files or {}).items():
            Path(folder, name).write_text(textwrap.dedent(content).lstrip("\n"), encoding="utf-8")
        path = Path(folder, "plan.yaml")
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return qplan.run(path)


def table(text, files=None):
    return results(text, files).table


def row(text):
    (only,) = table(text).to_dict("records")
    return only


def faults(text, files=None):
    with pytest.raises(qplan.InputError) as raised:
        results(text, files)
    return raised.value.faults


def assert_refused(text, line, *words):
    """Exactly one fault, on that line, whose message or help has the words."""
    (fault,) = faults(text)
    assert fault.location.line == line, str(fault)
    for word in words:
        assert word in f"{fault.message} {fault.help}", str(fault)
