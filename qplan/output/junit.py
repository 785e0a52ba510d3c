"""JUnit XML: a suite for each file, and a case for each scenario and requirement."""

from collections.abc import Sequence
from itertools import groupby
from xml.etree import ElementTree

from qplan.output.verdicts import Check, ScenarioVerdict
from qplan.output.words.text import counted, one_line


def junit_report(verdicts: Sequence[ScenarioVerdict]) -> bytes:
    """Without times, so that the same input gives the same bytes."""
    root = ElementTree.Element("testsuites", name="qplan")
    taken: set[str] = set()
    for file, group in groupby(verdicts, key=lambda verdict: verdict.file):
        suite = ElementTree.SubElement(root, "testsuite", name=one_line(file))
        for verdict in group:
            for check in verdict.checks:
                _describe(_add_case(suite, f"{verdict.name}: {check.text}", taken), check)
            if not verdict.checks:
                case = _add_case(suite, f"{verdict.name}: no run is in error", taken)
                ElementTree.SubElement(case, "system-out").text = f"{counted(verdict.runs, 'run')}; no requirements."
        _count(suite)
    _count(root)
    ElementTree.indent(root)
    document: bytes = ElementTree.tostring(root, "utf-8", xml_declaration=True)
    return document + b"\n"


def _add_case(suite: ElementTree.Element, name: str, taken: set[str]) -> ElementTree.Element:
    """GitLab drops a case whose name it has seen."""
    unique, count = name, 1
    while unique in taken:
        count += 1
        unique = f"{name} ({count})"
    taken.add(unique)
    return ElementTree.SubElement(suite, "testcase", classname=suite.attrib["name"], name=unique)


def _describe(case: ElementTree.Element, check: Check) -> None:
    case.set("file", one_line(check.location.file))
    case.set("line", str(check.location.line))
    if check.holds:
        ElementTree.SubElement(case, "system-out").text = check.sentence
    else:
        outcome = ElementTree.SubElement(case, "error" if check.is_error else "failure", message=check.sentence)
        outcome.text = f"{one_line(str(check.location))}: {check.sentence}"


def _count(element: ElementTree.Element) -> None:
    for attribute, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
        element.set(attribute, str(len(element.findall(f".//{tag}"))))
