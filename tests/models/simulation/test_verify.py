"""`qplan verify`."""

import re

import pytest

from qplan.cli import execute
from qplan.engine.figures import Figures
from qplan.engine.table import Column
from qplan.engine.verify import Claim, Verdict, judge
from qplan.models.solver import Accuracy

QUEUE = "model: M/M/2\nservice_time: 1 s\nsimulation: {precision: 5%}\n"


@pytest.fixture
def verify(tmp_path, capsys):
    def run(text, *options):
        path = tmp_path / "plan.yaml"
        path.write_text(text)
        return execute(["verify", str(path), *options]), capsys.readouterr().out

    return run


def test_it_spreads_its_runs_over_what_is_stable_and_not_excluded(verify):
    sweep = "sweep: {arrival_rate: {from: 0.1/s, to: 3/s, step: 0.1/s}}\nexclude: arrival_rate < 0.25/s\n"
    status, out = verify(QUEUE + sweep + "metrics: {p90: response_quantile(90%)}\n", "--runs", "3")
    rates = [float(rate) for rate in re.findall(r"arrival rate ([\d.]+)/s", out)]
    assert status == 0
    assert len(rates) == out.count("p90 ") == 3
    assert rates[0] == 0.3
    assert 1 < rates[-1] < 2
    assert "contradicts none of 27 exact figures" in out


def test_a_wrong_exact_figure_fails_it(verify, monkeypatch):
    solve = Figures.solve

    def spoilt(self, figure):
        return solve(self, figure) * (1.3 if figure.metric == "mean_wait" and not self.simulated else 1)

    monkeypatch.setattr(Figures, "solve", spoilt)
    status, out = verify(QUEUE + "arrival_rate: 1/s\n")
    assert status == 1
    assert [line.split()[0] for line in out.splitlines() if "CONTRADICTED" in line] == ["mean_wait"]


def test_a_sized_run_is_checked_at_its_answer(verify):
    scenario = QUEUE.replace("/2", "/c") + "arrival_rate: 10/s\nsize: {least: servers, where: p_wait < 30%}\n"
    status, out = verify(scenario + "method: simulate\n")
    assert status == 0
    assert "13 servers" in out


def test_a_run_too_short_to_settle_contradicts_nothing(verify):
    status, out = verify(QUEUE.replace("precision: 5%", "max_customers: 5000") + "arrival_rate: 1.999/s\n")
    assert status == 0
    assert "not checked" in out
    assert "PASS" not in out


def test_it_says_what_it_cannot_simulate(verify):
    status, out = verify("model: birth-death\nbirth_rate: 1\ndeath_rate: 2\n")
    assert status == 0
    assert "Nothing was checked" in out


def test_bad_input_is_refused(verify):
    assert verify(QUEUE)[0] == 2


@pytest.mark.parametrize(
    ("claimed", "accuracy", "simulated", "half_width", "comparisons", "verdict"),
    [
        (1.0, Accuracy.EXACT, 1.022, 0.01, 1, Verdict.CONTRADICTED),
        (1.0, Accuracy.EXACT, 1.022, 0.01, 100, Verdict.AGREES),
        (1.0, Accuracy.APPROXIMATE, 1.1, 0.01, 100, Verdict.DIFFERS),
        (1e-9, Accuracy.EXACT, 0.0, 1e-6, 10, Verdict.TOO_RARE),
        (1e-4, Accuracy.EXACT, 0.0, 1e-6, 10, Verdict.CONTRADICTED),
        (0.1 + 0.2, Accuracy.EXACT, 0.3, 0.0, 10, Verdict.AGREES),
        (1.0, Accuracy.EXACT, float("inf"), 0.0, 10, Verdict.CONTRADICTED),
    ],
)
def test_a_difference_counts_only_beyond_chance(claimed, accuracy, simulated, half_width, comparisons, verdict):
    claim = Claim("p_loss", Column("p_loss", "metric", "share", "loss"), claimed, accuracy)
    assert judge(claim, simulated, half_width, comparisons) == verdict
