import os
import re
import subprocess
import sys

import pytest

from qplan.output.html import IndexEntry, sections, write_index, write_report
from qplan.output.words import answer
from tests.output.report.results import SHAPES, page_of, shapes, shapes_page, solve_file, solve_text, text_of

EXAMPLES = SHAPES.parents[3] / "scenarios"


def test_the_page_opens_with_the_verdict_and_the_answers():
    text = text_of(shapes_page("sizing"))
    order = ["1 of 2 requirements fails", "A capacity of 10 keeps", "cannot be met", "Loss against capacity"]
    places = [text.index(phrase) for phrase in order]
    assert places == sorted(places)


def test_the_page_explains_itself_and_holds_its_source():
    page = shapes_page("single")
    for phrase in ("a Poisson process", "exact for the model", "Mean share of servers that are busy"):
        assert phrase in text_of(page)
    assert "{name: no-units, model: M/M/2, arrival_rate: 3, service_rate: 2}" in page


def test_constant_inputs_are_stated_once_and_failing_figures_are_marked():
    page = page_of(
        solve_text(
            """
        model: M/M/1
        service_time: 1 s
        sweep: {arrival_rate: [0.5/s, 0.80004/s, 0.9/s]}
        require: [{check: utilization <= 80%, when: arrival_rate < 0.85/s}]
        """
        )
    )
    assert text_of(page).count("Service time 1 s") == 1
    assert "Service time" not in page[page.index("<table") : page.index("</table")]
    assert re.findall(r'<td[^>]*class="failing">(.*?)<', page) == ["80.004%"]


def test_values_set_on_the_command_line_are_named(tmp_path):
    write_report(tmp_path / "report.html", shapes("hostile"), {}, {"servers": "2"})
    assert "Run with servers=2 in place of" in text_of((tmp_path / "report.html").read_text(encoding="utf-8"))


def test_a_million_runs_make_a_small_page_that_still_covers_them_all():
    result = solve_text(
        """
        model: M/M/c
        service_time: 1 s
        vars: {site: 0}
        sweep:
          site: [1, 2]
          servers: 1..100
          load_per_server: {from: 30%, to: 95%, count: 5000}
        """
    )
    page = page_of(result)
    assert len(page.encode()) < 2_000_000
    assert "first 500 of 1,000,000 runs" in text_of(page)
    assert '<a href="plan.csv">' in page
    # The second site lies far beyond the rows that are kept.
    assert "Mean wait for site 2" in text_of(page)
    assert "<dt>Site</dt>" not in page


@pytest.mark.parametrize("file", ["sizing", "sweeps", "families"])
def test_ids_are_unique_and_every_reference_finds_one(file):
    page = shapes_page(file)
    ids = re.findall(r' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:href="|url\()#([^")]+)', page)) <= set(ids)


def test_the_bytes_do_not_depend_on_the_folder_the_locale_or_matplotlibs_settings(tmp_path):
    (tmp_path / "matplotlibrc").write_text("font.size: 30\nlines.linewidth: 9\nsvg.fonttype: path\n")
    surroundings = {"LC_ALL": "C", "PYTHONUTF8": "0", "TZ": "Asia/Tokyo", "PYTHONHASHSEED": "7"}
    command = [sys.executable, "-m", "qplan", "run", str(SHAPES / "single.yaml"), "--format", "csv,html"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | surroundings, check=True, capture_output=True)
    assert (tmp_path / "reports/single/single.html").read_bytes() == shapes_page("single").encode()


def test_a_fault_in_a_chart_is_reported_and_costs_no_figure(monkeypatch):
    monkeypatch.setattr(sections, "choose_charts", lambda result: 1 / 0)
    with pytest.warns(RuntimeWarning, match="could not be drawn"):
        text = text_of(page_of(shapes("single")))
    assert "could not be drawn" in text
    assert "4.17 min" in text


def test_the_index_puts_failures_first_and_quotes_its_links(tmp_path):
    entries = [
        IndexEntry("a", "Calm", "pass", "The requirement holds.", "3 servers do.", ("a.html",)),
        IndexEntry("b #1", "<i>Busy</i>", "fail", "The requirement fails.", "9 servers do.", ("x:y.csv", "b #1.html")),
    ]
    write_index(tmp_path / "index.html", entries)
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert "1 of 2 plans fails. <i>Busy</i> b #1 ✕ Fail 9 servers do. The requirement fails." in text_of(page)
    assert re.findall(r'<a href="(.*?)"', page)[1:3] == ["b%20%231/b%20%231.html", "b%20%231/x%3Ay.csv"]


@pytest.mark.parametrize("file", ["sizing", "sweeps", "families"])
def test_every_answer_reads_on_the_page_as_it_was_worded(file):
    text = text_of(shapes_page(file))
    assert all(" ".join(answer(result)) in text for result in shapes(file).scenarios)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_example_has_a_chart_and_shows_no_markup(path):
    page = page_of(solve_file(path))
    assert "<figure>" in page
    assert not re.search(r"</?[a-z]+[ >]|&[a-z#0-9]+;", text_of(page))


def test_the_gateway_opens_with_its_ten_buffers():
    text = text_of(page_of(solve_file(EXAMPLES / "gateway.yaml")))
    assert "today 10 buffers keep loss below 10⁻⁶ at 125/s (7.2 × 10⁻⁷). With 9, loss is 2.9 × 10⁻⁶." in text


def test_a_table_tells_the_steps_of_a_fine_sweep_apart():
    plan = "{model: M/M/1, service_time: 1 s, sweep: {load_per_server: {from: 0.3, to: 0.301, count: 4}}}"
    text = text_of(page_of(solve_text(plan)))
    assert all(step in text for step in ("30.00%", "30.03%", "30.07%", "30.10%"))
