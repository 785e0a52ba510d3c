from pathlib import Path
from xml.etree import ElementTree

import pytest

from qplan import __version__
from qplan.output import markdown
from tests.cli.commands import GATEWAY, qplan, rows_of, write

pytestmark = pytest.mark.usefixtures("workplace")

UNSTABLE = "model: M/M/1\nservice_time: 1\nsweep: {arrival_rate: [0.5, 2]}\n"
BREAKING = """\
model: M/M/1
service_time: 1
require:
  - mean_in_system < 3
  - utilization <= 95%
  - utilization <= 95%
scenarios:
  - name: "<b>a|b</b> & @c"
    sweep: {arrival_rate: [0.5, 0.9, 0.8]}
  - name: calm
    arrival_rate: 0.1
"""
UNSOLVABLE = "model: M/M/1/5\nservice_time: 1\nsweep: {arrival_rate: [0.2, 3]}\nmetrics: {y: wait_quantile(L)}\n"


def test_version():
    assert qplan("--version").stdout == f"qplan {__version__}\n"


def test_a_failed_requirement_is_status_1_with_results_and_a_located_message():
    done = qplan("run", write("gateway.yaml", GATEWAY), "--stdout", "--set", "service_time=3ms")
    assert done.returncode == 1
    assert rows_of(done.stdout)[0]["capacity"] == "14"
    assert done.stderr.startswith("gateway.yaml:6:5: failed: gateway: capacity <= 11 fails")
    assert "::error" not in done.stderr


def test_quiet_says_only_what_fails():
    arguments = ("run", write("gateway.yaml", GATEWAY), "--quiet", "--format", "csv")
    passed, failed = qplan(*arguments), qplan(*arguments, "--set", "service_time=3ms")
    assert (passed.stdout, passed.stderr, failed.stdout) == ("", "", "")
    assert "capacity <= 11" in failed.stderr


@pytest.mark.parametrize(
    ("text", "status"),
    [(UNSTABLE, "unstable"), (GATEWAY.replace("2 ms", "20 ms").partition("require")[0], "infeasible")],
)
def test_strict_fails_runs_without_an_answer(text, status):
    assert qplan("run", write("plan.yaml", text), "--stdout").returncode == 0
    done = qplan("run", "plan.yaml", "--stdout", "--strict", "--junit", "junit.xml")
    assert done.returncode == 1
    assert status in done.stderr
    assert status in ElementTree.parse("junit.xml").find(".//failure").get("message")


def test_a_run_in_error_is_status_3_and_the_results_are_still_written():
    done = qplan("run", write("plan.yaml", UNSOLVABLE), "--format", "csv", "--junit", "junit.xml")
    assert done.returncode == 3
    assert [row["status"] for row in rows_of(Path("reports/plan/plan.csv").read_text())] == ["ok", "error"]
    assert ElementTree.parse("junit.xml").getroot().get("errors") == "1"


@pytest.mark.parametrize(
    ("fault", "status"),
    [
        (ZeroDivisionError(), 3),
        (EOFError(), 3),
        (BrokenPipeError(32, "x"), 3),
        (MemoryError(), 3),
        (KeyboardInterrupt(), 130),
    ],
)
def test_an_exception_never_passes_for_a_verdict(monkeypatch, fault, status):
    def explode(*arguments):
        raise fault

    monkeypatch.setattr("qplan.engine.summary.Summary.add", explode)
    done = qplan("run", write("gateway.yaml", GATEWAY), "--format", "csv")
    assert (done.returncode, Path("reports").exists()) == (status, False)
    assert done.stderr.startswith("qplan: ")
    assert "Traceback" not in done.stderr


def test_junit_has_a_uniquely_named_case_for_each_scenario_and_requirement():
    qplan("run", write("plan.yaml", BREAKING), write("free.yaml", UNSTABLE), "--stdout", "--junit", "deep/junit.xml")
    root = ElementTree.parse("deep/junit.xml").getroot()
    assert (root.get("tests"), root.get("failures"), root.get("errors")) == ("7", "1", "0")
    assert len({case.get("name") for case in root.iter("testcase")}) == 7
    (failed,) = root.findall(".//testcase[failure]")
    assert (failed.get("name"), failed.get("line")) == ("plan / <b>a|b</b> & @c: mean_in_system < 3", "4")
    assert "2 of 3 runs" in failed[0].get("message")
    assert "0.9" in failed[0].get("message")


def test_the_summary_appends_leads_with_the_verdict_and_holds_no_markup_of_users():
    summary = write("summary.md", "An earlier step")
    qplan("run", write("plan.yaml", BREAKING), "--stdout", "--summary", summary)
    earlier, verdict, *_ = filter(None, summary.read_text("utf-8").splitlines())
    assert (earlier, verdict) == ("An earlier step", "## ❌ Failed: 1 of 6 requirements fails.")
    assert r"| plan / &lt;b>a\|b&lt;/b> & @&#8203;c | mean_in_system < 3 |" in summary.read_text("utf-8")


def test_the_summary_stays_within_the_limit_with_what_the_file_already_holds():
    summary = write("summary.md", "x" * (markdown.MOST_BYTES - 300))
    qplan("run", write("plan.yaml", BREAKING), "--stdout", "--summary", summary)
    assert summary.stat().st_size <= markdown.MOST_BYTES < 2**20
    added = summary.read_text("utf-8").lstrip("x\n")
    assert added.startswith("## ❌ Failed")
    assert "left out" in added


def annotations_of(monkeypatch, text):
    write("team, east/plan.yaml", text)
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(Path.cwd()))
    monkeypatch.chdir("team, east")
    return [line for line in qplan("run", "plan.yaml", "--stdout").stderr.splitlines() if line.startswith("::")]


def test_a_failed_requirement_is_annotated_on_its_line(monkeypatch):
    (line,) = annotations_of(monkeypatch, UNSTABLE + "require:\n  - utilization < 90%\n")
    assert line.startswith("::error file=team%2C east/plan.yaml,line=5,col=5,title=plan::utilization < 90%25 fails")


def test_an_input_error_is_annotated_with_its_help(monkeypatch):
    (line,) = annotations_of(monkeypatch, GATEWAY.replace("arrival", "arival"))
    assert "plan.yaml,line=2,col=1" in line
    assert "%0Adid you mean 'arrival_rate'?" in line


def test_the_last_annotation_that_github_shows_counts_the_rest(monkeypatch):
    lines = annotations_of(monkeypatch, UNSTABLE + f"require: [{', '.join(f'L < {n}' for n in range(15))}]\n")
    assert len(lines) == 10
    assert "6 more" in lines[-1]
