import hashlib
import json
import os
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from qplan import __version__
from tests.cli.commands import GATEWAY, qplan, rows_of, snapshot, write

pytestmark = pytest.mark.usefixtures("workplace")

TWO = """\
arrival_rate: 1
service_time: 0.5
scenarios:
  - {name: one, model: M/M/1}
  - {name: two, model: M/M/2, metrics: {tail: p_at_least(3)}}
"""


def run_csv(*arguments):
    return qplan("run", *arguments, "--format", "csv")


def names_in(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def test_the_default_run_writes_the_folder_and_leads_with_the_answer():
    write("gateway.yaml", GATEWAY)
    done = qplan("run", "gateway.yaml")
    assert done.returncode == 0
    assert "10" in done.stdout.splitlines()[1]
    assert "gateway.html" in done.stderr
    assert "\x1b" not in done.stdout + done.stderr
    assert names_in("reports") == ["gateway", "index.html"]
    assert names_in("reports/gateway") == ["gateway.csv", "gateway.html", "gateway.xlsx", "manifest.json"]
    (row,) = rows_of(Path("reports/gateway/gateway.csv").read_text())
    assert row["capacity"] == "10"
    assert float(row["p_loss"]) == pytest.approx(0.75 * 0.25**10 / (1 - 0.25**11), rel=1e-13)


def test_the_manifest_names_inputs_outcomes_and_files():
    write("plans/load.csv", "arrival_rate\n0.5\n2\n")
    write("plans/p.yaml", "model: M/M/1\nservice_time: 2\ncases: {file: load.csv}\nrequire: [mean_wait < 5]\n")
    assert run_csv(Path("plans").resolve(), "--set", "service_time=1").returncode == 1
    text = Path("reports/p/manifest.json").read_text("utf-8")
    manifest = json.loads(text)
    assert (manifest["format_version"], manifest["qplan_version"]) == (1, __version__)
    assert manifest["inputs"] == [
        {"file": name, "sha256": hashlib.sha256(Path("plans", name).read_bytes()).hexdigest()}
        for name in ("p.yaml", "load.csv")
    ]
    assert manifest["settings"] == {"service_time": "1"}
    assert sorted(manifest["files"]) == names_in("reports/p")
    (scenario,) = manifest["scenarios"]
    assert scenario["statuses"] == {"ok": 1, "unstable": 1}
    assert [(each["holds"], each["checked"], each["failed"]) for each in scenario["requirements"]] == [(False, 2, 1)]
    assert Path.cwd().name not in text


def test_stdout_is_one_table_with_the_columns_of_all_scenarios():
    done = qplan("run", write("two.yaml", TWO), "--stdout")
    one, two = rows_of(done.stdout)
    assert (one["scenario"], one["tail"], one["mean_in_system"]) == ("one", "", "1")
    assert float(two["tail"]) == pytest.approx(0.025)
    assert (done.returncode, done.stderr, names_in(".")) == (0, "", ["two.yaml"])


def test_parquet_holds_the_same_rows_as_csv():
    qplan("run", write("gateway.yaml", GATEWAY), "--format", "csv,parquet")
    (typed,) = pq.read_table("reports/gateway/gateway.parquet").to_pylist()
    (texts,) = rows_of(Path("reports/gateway/gateway.csv").read_text())
    assert list(typed) == list(texts)
    assert typed == {name: type(typed[name])(text) if text else None for name, text in texts.items()}
    assert type(typed["capacity"]) is int


def test_a_search_skips_hidden_files_and_the_output_folder_and_takes_each_file_once():
    for name in ("plans/a.yaml", "plans/deep/b.YML"):
        write(name, GATEWAY)
    for name in ("plans/.hidden.yaml", "plans/.github/ci.yml", "plans/out/x.yaml", "plans/notes.txt"):
        write(name, "not: a scenario")
    assert run_csv("plans", "plans/a.yaml", "--out", "plans/out").returncode == 0
    assert names_in("plans/out") == ["a", "b", "index.html", "x.yaml"]


def test_the_faults_of_all_files_are_reported_and_nothing_is_written():
    write("plans/good.yaml", GATEWAY)
    write("plans/a.yaml", GATEWAY.replace("arrival", "arival"))
    write("plans/b.yaml", GATEWAY.replace("2 ms", "-2 ms"))
    Path("empty").mkdir()
    done = qplan("run", "plans", "missing.yaml", "empty", "--junit", "junit.xml")
    assert (done.returncode, done.stdout, names_in(".")) == (2, "", ["empty", "plans"])
    for place in ("a.yaml:2:1: error", "b.yaml:3:", "missing.yaml: error", "empty: error"):
        assert place in done.stderr


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--format", "pdf"], "pdf"),
        (["--format", ""], "--format"),
        (["--stdout", "--format", "xlsx"], "--stdout"),
        (["--jobs", "0"], "--jobs"),
        (["--csv-dialect", "tabs"], "excel-eu"),
        (["--set", "service_time="], "a name and a value"),
        (["--set", "servise_time=1ms"], "did you mean 'service_time'"),
        (["--set", "service_time=5/s"], "--set"),
        (["--junit", "gateway.yaml"], "is an input"),
        (["--nonsense"], "--nonsense"),
    ],
)
def test_bad_options_are_bad_input(arguments, said):
    done = qplan("run", write("gateway.yaml", GATEWAY), *arguments)
    assert (done.returncode, names_in(".")) == (2, ["gateway.yaml"])
    assert said in done.stderr


def test_two_inputs_with_one_stem_are_refused():
    done = run_csv(write("east/plan.yaml", GATEWAY), write("west/Plan.yml", GATEWAY))
    assert (done.returncode, names_in(".")) == (2, ["east", "west"])
    assert "east" in done.stderr
    assert "west" in done.stderr


def test_results_never_replace_an_input_table():
    table = write("plan/plan.csv", "arrival_rate\n0.5\n")
    done = run_csv(write("plan.yaml", "model: M/M/1\nservice_time: 1\ncases: {file: plan/plan.csv}\n"), "--out", ".")
    assert (done.returncode, table.read_text()) == (2, "arrival_rate\n0.5\n")


def test_names_stay_inside_the_folder_and_apart():
    write("index.html.yaml", TWO.replace("one", "../../a").replace("two", ".._.._a"))
    assert run_csv("index.html.yaml").returncode == 0
    assert names_in("reports") == ["_index.html", "index.html"]
    assert names_in("reports/_index.html") == ["_.._a-2.csv", "_.._a.csv", "manifest.json"]


def test_a_rerun_removes_only_the_stale_files_of_its_manifest():
    qplan("run", write("plan.yaml", TWO), "--format", "csv,parquet")
    outside = write("reports/outside.csv", "mine")
    write("reports/plan/mine.csv", "mine")
    manifest = json.loads(Path("reports/plan/manifest.json").read_text("utf-8"))
    manifest["files"] += ["../outside.csv", str(outside.resolve())]
    write("reports/plan/manifest.json", json.dumps(manifest))
    assert run_csv(write("plan.yaml", TWO.replace("two", "three"))).returncode == 0
    assert names_in("reports/plan") == ["manifest.json", "mine.csv", "one.csv", "three.csv"]
    assert outside.exists()


def test_files_that_are_not_qplans_survive_under_their_own_or_a_spare_name():
    for name in ("reports/index.html", "reports/gateway/gateway.csv", "reports/gateway/manifest.json"):
        write(name, "mine")
    done = run_csv(write("gateway.yaml", GATEWAY))
    assert (done.returncode, done.stderr.count("warning")) == (0, 3)
    mine = [name for name, content in snapshot("reports").items() if content == b"mine"]
    assert mine == ["gateway/gateway.kept.csv", "gateway/manifest.kept.json", "index.html"]


def test_the_index_lists_what_earlier_runs_left():
    run_csv(write("first.yaml", GATEWAY))
    run_csv(write("second.yaml", GATEWAY))
    index = Path("reports/index.html").read_text("utf-8")
    assert "first/first.csv" in index
    assert "second/second.csv" in index


def test_a_workbook_that_excel_holds_open_leaves_all_previous_results(monkeypatch):
    qplan("run", write("gateway.yaml", GATEWAY), "--format", "csv,xlsx")
    before, replace = snapshot("reports"), os.replace

    def as_on_windows(source, target):
        if Path(target) == Path("reports/gateway/gateway.xlsx"):
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    done = qplan("run", "gateway.yaml", "--format", "parquet,xlsx", "--set", "service_time=1ms")
    assert (done.returncode, snapshot("reports")) == (3, before)
    assert "gateway.xlsx" in done.stderr
    assert "Excel" in done.stderr


def test_an_output_folder_that_is_a_file_is_a_failed_write():
    done = run_csv(write("gateway.yaml", GATEWAY), "--out", write("taken", "mine"))
    assert (done.returncode, Path("taken").read_text()) == (3, "mine")
    assert "not a folder" in done.stderr


def test_a_fault_in_a_runs_inputs_is_shown_with_the_files_other_faults(tmp_path):
    path = tmp_path / "plan.yaml"
    path.write_text("model: M/M/4/2\narrival_rate: 3\nservice_time: 1 furlong\n")
    done = qplan("check", path)
    assert done.returncode == 2
    assert "waiting_room" in done.stderr and "furlong" in done.stderr
