from pathlib import Path

import pytest

from qplan.cli import execute
from qplan.models.registry import solvers
from tests.support import table

EXAMPLES = Path(__file__).parents[2] / "scenarios"


def test_solve_sweeps_ranges_and_lists(capsys):
    assert (
        execute(["solve", "M/M/c", "servers=1..2", "offered_load=[0.5, 0.8]", "service_time=1", "--metric", "p_n(0)"])
        == 0
    )
    printed = capsys.readouterr().out
    assert "p_n(0)" in printed and "42.9%" in printed


def test_solve_sizes_a_var_within_a_range(capsys):
    words = [
        "M/M/1",
        "vars={k: 1}",
        "arrival_rate=k/10",
        "service_time=1",
        "--greatest",
        "k",
        "--range",
        "1..20",
        "--where",
        "L <= 3",
    ]
    assert execute(["solve", *words]) == 0
    assert ["k", "7"] in [line.split() for line in capsys.readouterr().out.splitlines()]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["arrival_rate=1", "service_time=2", "ms"], "name=value"),
        (["arival_rate=1", "service_time=2"], "arrival_rate"),
        (["arrival_rate=1", "arrival_rate=2"], "twice"),
        (["arrival_rate=1", "service_time=2", "--least", "servers"], "--where"),
        (["arrival_rate=1", "service_time=2", "--where", "L < 1"], "--least"),
    ],
)
def test_solve_explains_a_mistake(words, said, capsys):
    assert execute(["solve", "M/M/1", *words]) == 2
    assert said in capsys.readouterr().err


def test_check_shows_the_count_the_solver_and_the_first_runs_and_writes_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("plan.yaml").write_text(
        "model: M/M/c\noffered_load: 2\nservice_time: 1\nsweep: {servers: 1..1000}\nexclude: servers < 78"
    )
    assert execute(["check", "plan.yaml"]) == 0
    printed = capsys.readouterr().out
    assert "923 runs of M/M/c" in printed and "erlang-c (exact)" in printed
    assert [line.split()[0] for line in printed.splitlines()[3:6]] == ["78", "79", "80"]
    assert [path.name for path in tmp_path.iterdir()] == ["plan.yaml"]


def test_models_lists_every_solver_and_shows_an_example_that_runs(capsys):
    assert execute(["models"]) == 0
    listed = capsys.readouterr().out
    assert all(solver.name in listed for solver in solvers())
    assert execute(["models", "open-network"]) == 0
    assert set(table(capsys.readouterr().out.partition("Example\n")[2]).solver) == {"open-network"}
    assert execute(["models", "erlang-x"]) == 2


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_example_runs_to_all_three_formats(example, tmp_path):
    assert execute(["run", str(example), "--out", str(tmp_path), "--quiet", "--jobs", "1"]) == 0
    assert {path.suffix for path in (tmp_path / example.stem).iterdir()} == {".csv", ".xlsx", ".html", ".json"}


def test_help_cuts_no_summary_short(capsys):
    assert execute(["--help"]) == 0
    assert "..." not in capsys.readouterr().out.partition("Commands:")[2]
