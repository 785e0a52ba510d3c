"""Logs are generated with known parameters; the truth comes from textbook formulas."""

import math

import numpy as np
import pytest

import qplan
from qplan.fit.shapes import fit_shape
from tests.fit.logs import fit, iso, serve, write_csv


def mixture(random, count, share, short, long):
    return random.exponential(np.where(random.random(count) < share, short, long))


# Each has mean 1: how to draw it, its squared cv, and its name.
SHAPES = {
    "M": (lambda random, count: random.exponential(1, count), 1, "exponential"),
    "D": (lambda random, count: np.ones(count), 0, "deterministic"),
    "E3": (lambda random, count: random.gamma(3, 1 / 3, count), 1 / 3, "Erlang with 3 phases"),
    "gamma": (lambda random, count: random.gamma(0.6, 1 / 0.6, count), 1 / 0.6, "gamma"),
    "lognormal": (lambda random, count: random.lognormal(-0.32, 0.8, count), math.expm1(0.64), "lognormal"),
    "balanced": (lambda r, count: mixture(r, count, 0.8, 0.625, 2.5), 2.125, "hyperexponential with balanced means"),
    "H2": (lambda random, count: mixture(random, count, 0.5, 0.2, 1.8), 2.28, "hyperexponential"),
    "two humps": (lambda r, count: r.normal(np.where(r.random(count) < 0.5, 0.5, 1.5), 0.1), 0.26, "empirical"),
}


@pytest.mark.parametrize(("draw", "scv", "name"), SHAPES.values(), ids=SHAPES)
def test_the_fitted_scenario_predicts_the_true_mean_wait(tmp_path, capsys, draw, scv, name):
    random, count = np.random.default_rng(1), 40_000
    arrivals, durations = np.cumsum(random.exponential(2, count)), draw(random, count)
    log = write_csv(tmp_path / "log.csv", at=iso(arrivals), took=(durations * 1000).round(3))
    outcome = fit(capsys, log, "--arrival", "at", "--service", "took", "--unit", "ms", "--servers", 1)
    assert (outcome.status, outcome.messages) == (0, "")
    assert f"service               {name}" in outcome.text
    (tmp_path / "plan.yaml").write_text(outcome.text)
    row = qplan.run(tmp_path / "plan.yaml").table.iloc[0]
    seconds = {"s": 1, "ms": 1e-3}[row.time_unit]
    assert row.mean_wait * seconds == pytest.approx((1 + scv) / 2, rel=0.05)  # Pollaczek-Khinchine at load 1/2.


@pytest.mark.parametrize("shape", ["M", "E3", "lognormal"])
def test_chance_and_rounding_seldom_change_the_shape(shape):
    draw, _, name = SHAPES[shape]
    samples = ((30 * draw(np.random.default_rng(seed), 3000)).round() for seed in range(30))
    assert sum(fit_shape(sample, 1.0).name == name for sample in samples) >= 29


def test_start_and_end_give_servers_and_observed_waits(tmp_path, capsys):
    random, count = np.random.default_rng(2), 40_000
    arrivals, durations = np.cumsum(random.exponential(10, count)), random.exponential(20, count)
    starts, order = serve(arrivals, durations, 3), random.permutation(count)
    columns = {"arrived": arrivals, "start": starts, "end": starts + durations}
    outcome = fit(capsys, write_csv(tmp_path / "log.csv", **{key: iso(each[order]) for key, each in columns.items()}))
    assert (outcome.keys["model"], outcome.messages) == ("M/M/3", "")
    observed, predicted = map(float, outcome.text.partition("mean wait")[2].split()[0:3:2])
    assert observed == pytest.approx((starts - arrivals).mean(), rel=0.005)
    assert predicted == pytest.approx(80 / 9, rel=0.05)  # Erlang C: 4/9 wait, for 20 s on average.
    assert "they agree" in outcome.text


@pytest.mark.parametrize(("gaps", "letter"), [("D", "D"), ("E3", "E3"), ("balanced", "H2")])
def test_shapes_of_arrivals(tmp_path, capsys, gaps, letter):
    random = np.random.default_rng(3)
    arrivals = np.cumsum(SHAPES[gaps][0](random, 10_000))
    log = write_csv(tmp_path / "log.csv", arrival=iso(arrivals), service_s=random.exponential(0.5, 10_000))
    outcome = fit(capsys, log, "--servers", 1)
    assert outcome.keys["model"] == f"{letter}/M/1"
    assert ("bursts" in outcome.messages) == (letter == "H2")
    assert "changes" not in outcome.messages
    assert qplan.run(outcome.keys).table.utilization[0] == pytest.approx(0.5, rel=0.05)


def test_service_times_alone(tmp_path, capsys):
    log = tmp_path / "times.csv"
    np.savetxt(log, np.random.default_rng(4).exponential(3, 5000))
    outcome = fit(capsys, log, "--arrival-rate", "80/h", "--unit", "min")
    assert outcome.keys["model"] == "M/M/c"
    assert qplan.run(outcome.keys).table.servers[0] == 5  # 4 erlangs at no more than 90%.
    assert "--servers" in outcome.messages


def test_a_changing_rate_is_noticed_and_split_into_cases(tmp_path, capsys):
    random, rates = np.random.default_rng(5), [0.5, 2, 0, 1]
    arrivals = np.concatenate([1800 * (i + random.random(int(1800 * rate))) for i, rate in enumerate(rates)])
    durations = random.exponential(np.where(arrivals < 1800, 2, 1))
    stamps = np.char.add(iso(arrivals), "+05:45")
    log = write_csv(tmp_path / "log.csv", arrival=stamps, service_s=durations)
    assert "--interval" in fit(capsys, log, "--servers", 4).messages
    outcome = fit(capsys, log, "--servers", 4, "--interval", "30min")
    table = qplan.run(outcome.keys | {"report_unit": "s"}).table
    assert table.label.tolist() == [f"2031-03-17 {time}" for time in ("08:00", "08:30", "09:00", "09:30")]
    assert table.arrival_rate.tolist() == pytest.approx(rates, rel=0.01)
    assert table.service_time[[0, 1, 3]].tolist() == pytest.approx([2, 1, 1], rel=0.1)
    assert outcome.keys["model"].startswith("M/")


def test_warnings(tmp_path, capsys):
    random, count = np.random.default_rng(6), 20_000
    steady, durations = np.cumsum(random.exponential(1, count)), random.exponential(0.5, count)
    spells = np.cumsum(random.exponential(np.repeat(random.choice([0.5, 1.5], count // 10), 10)))
    faulty = np.concatenate([["", "n/a", "-1"], durations[3:].astype(str)])
    logs = {
        "correlated": (iso(spells), durations),
        "service times are correlated": (iso(steady), np.repeat(durations[::2], 2)),
        "too coarse": (iso(steady, "s"), durations),
        "the true mean is 11% higher": (iso(10 * steady), np.floor(10 * durations)),
        "Too few rows": (iso(steady[:40]), durations[:40]),
        "2 rows of 20,000 with a missing duration (rows 2 and 3)": (iso(steady), faulty),
        "1 row of 20,000 with a negative duration (row 4)": (iso(steady), faulty),
        "no steady state": (iso(steady), durations * 3),
    }
    for says, (arrival, service) in logs.items():
        outcome = fit(capsys, write_csv(tmp_path / "log.csv", arrival=arrival, service_s=service), "--servers", 1)
        assert says in outcome.messages and "# Warning" in outcome.text
        assert outcome.status == 0


def test_the_report_draws_the_fits_and_the_rate(tmp_path, capsys):
    random = np.random.default_rng(7)
    arrivals, durations = np.cumsum(random.exponential(10, 2000)), random.exponential(5, 2000)
    starts = serve(arrivals, durations, 1)
    log = write_csv(tmp_path / "a & b: #1.csv", arrival=arrivals, start=starts, end=starts + durations)
    outcome = fit(capsys, log, "--report", tmp_path / "new" / "fit.html")
    page = (tmp_path / "new" / "fit.html").read_text("utf-8")
    assert outcome.keys["title"] == "Fitted to a & b: #1.csv"
    assert page.count("<svg") == 6 and "Arrival rate over time" in page and "a &amp; b" in page
    assert fit(capsys, log, "--report", log).status == 2


def test_a_long_tailed_lognormal_is_recognised_and_its_cv_is_steady():
    sigma = math.sqrt(math.log(1 + 2**2))
    shapes = [fit_shape(np.random.default_rng(seed).lognormal(0, sigma, 20_000)) for seed in range(20)]
    assert sum(each.name == "lognormal" and 1 + each.scv == pytest.approx(5, rel=0.05) for each in shapes) >= 19


@pytest.mark.parametrize(
    "spoil",
    [
        lambda sample: np.minimum(sample, 15),
        lambda sample: np.append(sample, np.full(1000, 14.0)),
        lambda sample: np.append(sample, 500.0),
    ],
    ids=["timeout", "retries", "outlier"],
)
def test_a_sample_that_is_lognormal_but_for_its_tail_keeps_its_own_variance(spoil):
    sample = spoil(np.random.default_rng(4).lognormal(0, 0.85, 200_000))
    assert 1 + fit_shape(sample).scv == pytest.approx((sample**2).mean() / sample.mean() ** 2, rel=0.02)
