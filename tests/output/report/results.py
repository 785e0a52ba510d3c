"""Results to put into words and pages, and a way to read those pages."""

import functools
import html
import re
import tempfile
import textwrap
from pathlib import Path

from qplan.engine.preparing import prepare
from qplan.engine.results import FileResult
from qplan.engine.summary import summarise
from qplan.output.html import write_report
from qplan.scenario.loading import load_file

SHAPES = Path(__file__).with_name("shapes")


def solve_file(path):
    file, results = load_file(path), []
    for scenario in file.scenarios:
        job = prepare(scenario)
        results.append(summarise(job))
    return FileResult(file, tuple(results))


def solve_text(text):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plan.yaml")
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return solve_file(path)


def only(text):
    (result,) = solve_text(text).scenarios
    return result


@functools.cache
def shapes(file):
    return solve_file(SHAPES / f"{file}.yaml")


def shape(file, name):
    return next(result for result in shapes(file).scenarios if result.scenario.name == name)


def page_of(result):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report.html")
        write_report(path, result, {each.scenario.name: f"{each.scenario.name}.csv" for each in result.scenarios})
        return path.read_text(encoding="utf-8")


@functools.cache
def shapes_page(file):
    return page_of(shapes(file))


def text_of(page):
    """What a reader sees, without the scenario's source."""
    visible = re.sub(r"<(style|script|pre)>.*?</\1>", "", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", re.sub(r"</?span[^>]*>", "", visible))).split())
