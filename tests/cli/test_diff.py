import json
import shutil
from pathlib import Path

import pytest

from tests.cli.commands import GATEWAY, qplan, write

pytestmark = pytest.mark.usefixtures("workplace")

FORMAT_1 = Path(__file__).parent / "format-1"
SWEEP = "model: M/M/1\nservice_time: 2 ms\nsweep: {arrival_rate: [100/s, 250/s, 400/s]}\n"
LINK = "model: M/M/1\nservice_time: 1\n"


def compare(old, new, *options, old_options=("--format", "csv")):
    for out, text, extra in (("old", old, old_options), ("new", new, ("--format", "csv"))):
        done = qplan("run", write("plan.yaml", text), "--out", out, *extra)
        assert done.returncode < 2, done.stderr
    return qplan("diff", "old", "new", *options)


def test_a_newly_failing_requirement_leads_then_sizes_then_moves():
    done = compare(GATEWAY, GATEWAY.replace("2 ms", "2.5 ms"))
    assert done.returncode == 1
    order = ["Failed: 1 requirement newly fails", "capacity <= 11 fails", "capacity 10 → 12", "utilization 25% → 31.2%"]
    places = [done.stdout.index(text) for text in (*order, "service_time 2 ms → 2.5 ms")]
    assert places == sorted(places)
    assert "Added" not in done.stdout


@pytest.mark.parametrize(
    ("old", "new", "status", "said"),
    [
        ("L < 0.1", "L<0.1", 0, "still fails"),
        ("L < 9", "L < 0.1", 1, "(new) fails"),
        ("L < 0.1", "L < 9", 0, "no longer required"),
    ],
)
def test_only_a_new_failure_fails(old, new, status, said):
    done = compare(f"{SWEEP}require: [{old}]", f"{SWEEP}require: [{new}]")
    assert done.returncode == status
    assert said in done.stdout


@pytest.mark.parametrize(("tolerance", "status"), [("125%", 0), ("1.25", 0), ("124.9%", 1), ("0", 1)])
def test_tolerance_is_a_share_of_the_old_value(tolerance, status):
    text = LINK + "arrival_rate: 0.2\nmetrics:\n  x: "
    done = compare(text + "4", text + "9", "--tolerance", tolerance)
    assert done.returncode == status
    assert "x 4 → 9 (+125%)" in done.stdout


@pytest.mark.parametrize(
    "options", [("--format", "csv", "--csv-dialect", "excel-eu"), ("--format", "parquet")], ids=["excel-eu", "parquet"]
)
def test_units_dialects_formats_and_order_are_no_change(options):
    cases = [
        '{label: "=a;\\nb", service_time: 2 ms}',
        '{label: "1,5", service_time: 1 ms}',
        "{label: '', service_time: 4 ms}",
    ]
    old = f"{SWEEP}report_unit: h\ncases: [{', '.join(cases)}]"
    new = f"{SWEEP.replace('100/s, 250/s', '250/s, 100/s')}report_unit: ms\ncases: [{', '.join(reversed(cases))}]"
    done = compare(old, new, "--tolerance", "0", old_options=options)
    assert (done.returncode, done.stdout) == (0, "No changes in 9 runs.\n")


def test_added_and_removed_runs_are_listed_and_fail_nothing():
    done = compare(SWEEP, SWEEP.replace("100/s", "150/s"), "--tolerance", "0")
    assert done.returncode == 0
    assert "1 run added: arrival_rate 150/s" in done.stdout
    assert "1 run removed: arrival_rate 100/s" in done.stdout


def test_a_newly_swept_input_matches_its_old_fixed_value():
    done = compare(SWEEP, SWEEP.replace("]}", "], service_time: [1 ms, 2 ms]}"), "--tolerance", "0")
    assert done.returncode == 0
    assert "no figure moved in 3 matching runs" in done.stdout


def test_a_changed_forecast_moves_its_own_row_even_if_a_comment_changes_too():
    write("a.csv", "Day,arrival_rate,Comment\nMon,0.2,x\nTue,0.5,y\n")
    write("b.csv", "Day,arrival_rate,Comment\nSun,0.1,z\nTue,0.75,revised\nMon,0.2,x\n")
    done = compare(LINK + "cases: {file: a.csv}", LINK + "cases: {file: b.csv}")
    assert "mean_in_system 1 → 3 (+200%) at Tue" in done.stdout
    assert "1 of 2 runs" in done.stdout
    assert "removed:" not in done.stdout


def test_cases_without_labels_pair_by_value_then_by_position():
    cases = LINK + "cases: [{{arrival_rate: 0.2}}, {{arrival_rate: {}}}]"
    assert "mean_in_system 1 → 3" in compare(cases.format(0.5), cases.format(0.75)).stdout
    done = compare(cases.format(0.5), cases.format("0.3}, {arrival_rate: 0.5"), "--tolerance", "0")
    assert (done.returncode, "1 run added: arrival_rate 0.3" in done.stdout) == (0, True)


def test_a_run_that_becomes_unstable_exceeds_any_tolerance():
    done = compare(SWEEP, SWEEP.replace("2 ms", "2.5 ms"), "--tolerance", "1000")
    assert done.returncode == 1
    assert "status ok → unstable at arrival_rate 400/s" in done.stdout


def test_simulated_figures_move_only_beyond_their_intervals():
    text = LINK + "arrival_rate: {}\nmethod: simulate\nsimulation: {{seed: {}, precision: 2%}}"
    assert compare(text.format(0.5, 1), text.format(0.5, 2), "--tolerance", "0").returncode == 0
    assert Path("old/plan/plan.csv").read_text() != Path("new/plan/plan.csv").read_text()
    assert compare(text.format(0.5, 1), text.format(0.6, 2), "--tolerance", "10%").returncode == 1


def test_markdown_is_printed_or_appended():
    done = compare(GATEWAY, GATEWAY.replace("2 ms", "2.5 ms"), "--format", "markdown", "--summary", "summary.md")
    assert done.stdout.startswith("## ❌ Failed")
    assert "| plan | capacity 10 → 12 |" in done.stdout
    assert Path("summary.md").read_text("utf-8") == done.stdout


def test_without_tables_requirements_are_compared_and_a_tolerance_is_refused():
    done = compare(GATEWAY, GATEWAY.replace("2 ms", "3 ms"), old_options=("--format", "xlsx"))
    assert (done.returncode, "Not compared" in done.stdout) == (1, True)
    assert qplan("diff", "old", "new", "--tolerance", "1%").returncode == 2


def test_a_folder_of_format_1_always_opens():
    """The fixture was written by qplan 0.1.0 from the plan beside it. Never write it again."""
    assert qplan("diff", FORMAT_1 / "results", FORMAT_1 / "results").stdout == "No changes in 5 runs.\n"
    qplan("run", FORMAT_1 / "gateway.yaml", "--format", "csv", "--out", "same")
    assert qplan("diff", FORMAT_1 / "results", "same", "--tolerance", "0").returncode == 0
    qplan("run", FORMAT_1 / "gateway.yaml", "--format", "csv", "--out", "slower", "--set", "service_time=2.5ms")
    done = qplan("diff", FORMAT_1 / "results/gateway", "slower/gateway")
    assert (done.returncode, "capacity 10 → 12" in done.stdout) == (1, True)


def edit_manifest(**fields):
    path = Path("new/plan/manifest.json")
    write(path, json.dumps(json.loads(path.read_text("utf-8")) | fields))


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        (lambda: shutil.rmtree("new"), "no such folder"),
        (lambda: shutil.rmtree("new/plan"), "no qplan results"),
        (lambda: Path("new/plan/plan.csv").unlink(), "missing"),
        (lambda: write("new/plan/plan.csv", "a,b\n1,2\n"), "not as qplan wrote it"),
        (lambda: write("new/plan/plan.csv", Path("new/plan/plan.csv").read_text().split("\n")[0] + "\n"), "0 runs"),
        (lambda: write("new/plan/manifest.json", "{"), "damaged"),
        (lambda: edit_manifest(format_version=2), "upgrade qplan"),
        (lambda: edit_manifest(scenarios=5), "'scenarios'"),
        (lambda: write("new/.qplan-staging/run-1/journal.json", "{}"), "cut short"),
    ],
)
def test_a_damaged_folder_is_bad_input(damage, said):
    compare(SWEEP, SWEEP)
    damage()
    done = qplan("diff", "old", "new")
    assert (done.returncode, done.stdout) == (2, "")
    assert said in done.stderr


@pytest.mark.parametrize("tolerance", ["-1", "nan", "inf", "lots", ""])
def test_a_tolerance_must_be_a_share(tolerance):
    done = qplan("diff", "old", "new", f"--tolerance={tolerance}")
    assert (done.returncode, "--tolerance" in done.stderr) == (2, True)


def test_a_move_within_an_interval_without_bounds_is_named_as_not_compared():
    plan = (
        f"{LINK}arrival_rate: 0.5\nmethod: simulate\nmetrics: {{far: response_quantile(99.9999%)}}\n"
        "simulation: {max_customers: 20000, seed: 1}\n"
    )
    done = compare(plan, plan.replace("seed: 1", "seed: 2"), "--tolerance", "50%")
    assert (done.returncode, done.stderr) == (0, "")
    assert "far " in done.stdout.partition("Not compared")[2]


def test_a_label_that_is_a_number_comes_with_its_header():
    write("weeks.csv", "Week,arrival_rate\n17,0.5\n18,0.6\n")
    plan = "model: M/M/1\ncases: {file: weeks.csv}\nservice_time: "
    assert "at Week 18" in compare(plan + "1", plan + "1.1").stdout
