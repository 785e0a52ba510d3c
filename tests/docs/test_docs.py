import re
import shlex
from pathlib import Path

import pytest

from qplan.cli import execute
from tests.docs.tables import PAGE, refreshed
from tests.support import table

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, block in enumerate(
            re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE), 1
        )
    ]


@pytest.mark.parametrize("text", blocks("yaml"))
def test_every_scenario_runs(text):
    statuses = set(table(text).status)
    assert statuses and "error" not in statuses


@pytest.mark.parametrize("code", blocks("python"))
def test_every_program_runs(code):
    exec(code, {})


@pytest.mark.parametrize(
    "session", [block for block in blocks("console") if block.values[0].startswith("$ qplan solve")]
)
def test_every_solve_command_prints_what_the_page_shows(session, capsys):
    command, *shown = session.replace("\\\n", "").splitlines()
    assert execute(shlex.split(command)[2:]) == 0
    printed = capsys.readouterr().out.splitlines()
    assert [line for line in shown if line not in printed and line.strip() != "…"] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE) if anchor else []
        assert not anchor or anchor in {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}, (
            anchor
        )


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_tables_follow_the_registry():
    text = PAGE.read_text("utf-8")
    assert text == refreshed(text), "run: python -m tests.docs.tables"
