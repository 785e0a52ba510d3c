import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from qplan.language.errors import InputError
from qplan.models.distributions import distribution
from qplan.models.distributions.stand_ins import stand_in
from qplan.models.shape import Shape
from tests.models.general.queues import Solved, close
from tests.models.general.shapes import CATALOGUE
from tests.support import row, table


@pytest.mark.parametrize("name", sorted(CATALOGUE.keys() - {"D", "narrow U", "pareto"}))
def test_a_stand_in_shares_three_moments(name):
    times = distribution(CATALOGUE[name][0], 1.0, CATALOGUE[name][1])
    assert [stand_in(times, 24).moment(k) for k in (1, 2, 3)] == close([times.moment(k) for k in (1, 2, 3)])


@pytest.mark.parametrize(("name", "phases", "scv"), [("pareto", 24, 1.5), ("U", 4, 1 / 3), ("D", 5, 0.2)])
def test_a_stand_in_comes_as_near_as_it_can(name, phases, scv):
    found = stand_in(distribution(CATALOGUE[name][0], 1.0, CATALOGUE[name][1]), phases)
    assert (found.mean, found.scv) == close((1, scv))


@pytest.mark.parametrize("capacity", [3, 9, math.inf])
def test_both_are_exact_for_a_markovian_queue(capacity):
    exact = Solved("phase-type", "M", "M", 2.4, 3, capacity)
    assert Solved("stand-in", "M", "M", 2.4, 3, capacity).everything() == close(exact.everything(), rel=5e-3)
    formula = Solved("two-moments", "M", "M", 2.4, 3, capacity)
    assert formula.plain() == close(exact.plain())
    assert formula("wait_quantile", 0.99) == close(exact("wait_quantile", 0.99))


@pytest.mark.parametrize("solver", ["stand-in", "two-moments"])
@pytest.mark.parametrize("service", ["D", "lognormal", "pareto"])
def test_both_keep_the_pollaczek_khinchine_mean(solver, service):
    expected = Solved("pollaczek-khinchine", "M", service, 0.8)("mean_wait")
    assert Solved(solver, "M", service, 0.8)("mean_wait") == close(expected)


@pytest.mark.parametrize(
    ("solver", "arrivals", "service", "load", "servers"),
    [
        ("fixed-service", "M", "D", 45, 50),
        ("exponential-service", "bursty gamma", "M", 14, 20),
        ("exponential-service", "steady gamma", "M", 8, 10),
        ("exponential-service", "D", "M", 4, 5),
        ("phase-type", "E3", (Shape("erlang"), 1 / 4), 6, 7),
    ],
)
def test_the_stand_in_is_near_queues_that_are_known_exactly(solver, arrivals, service, load, servers):
    exact, near = (Solved(name, arrivals, service, load, servers) for name in (solver, "stand-in"))
    assert near("mean_wait") == pytest.approx(exact("mean_wait"), rel=0.04)
    assert near("wait_quantile", 0.99) == pytest.approx(exact("wait_quantile", 0.99), rel=0.1)


@pytest.mark.parametrize(("service", "load", "capacity"), [("D", 0.9, 30), ("D", 1.2, 8), ("bursty gamma", 0.7, 40)])
def test_the_stand_in_loses_about_as_many(service, load, capacity):
    exact, near = (Solved(name, "M", service, load, 1, capacity) for name in ("single-server", "stand-in"))
    assert near.plain() == pytest.approx(exact.plain(), rel=0.15, abs=1e-3)


def test_the_formula_is_sane_at_the_extremes():
    cvs = "[0, 0.01, 1, 30]"
    for model, loads in (("G/G/c", "[1e-9, 0.5, 0.999999]"), ("G/G/c/K", "[1e-9, 1, 1e4]")):
        room = ", waiting_room: [0, 3, 1e9]" if model.endswith("K") else ""
        runs = table(f"""
            model: {model}
            method: approximate
            service_time: 1
            metrics: {{level: service_level(0.1), slow: wait_quantile(99%)}}
            sweep: {{servers: [1, 7, 1e6], load_per_server: {loads}, arrival_cv: {cvs}, service_cv: {cvs}{room}}}
        """)
        assert set(runs["accuracy"]) == {"approximate"}
        for name in ("utilization", "p_empty", "p_loss", "p_wait", "level"):
            assert runs[name].between(0, 1).all(), name
        assert np.isfinite(runs[["mean_wait", "slow"]]).all(axis=None)
        assert (runs["mean_in_system"] <= runs["capacity"] * (1 + 1e-9)).all()


def test_more_room_never_loses_more():
    runs = table("model: M/D/4/K\noffered_load: 3.5\nservice_time: 1\nsweep: {capacity: 4..30}")
    assert all(before > after for before, after in itertools.pairwise(runs["p_loss"]))


def test_a_service_that_always_ends_in_time_makes_nobody_wait():
    assert row("model: D/U/2\narrival_rate: 0.9\nservice_time: 1")["mean_wait"] == 0


def test_a_heavy_tail_is_flagged_where_rare_events_are_asked_for():
    queue = "offered_load: 2\nservice_time: 1\nservice_distribution: lognormal\nservice_cv: 2\n"
    assert not row(queue + "model: M/G/3")["note"]
    assert "heavy tail" in row(queue + "model: M/G/3/50")["note"]
    assert "heavy tail" in row(queue + "model: M/G/3/50\nmethod: approximate")["note"]
    assert "heavy tail" in row(queue + "model: M/G/3\nmetrics: {slow: wait_quantile(99.9%)}")["note"]


def test_no_formula_guesses_the_loss_of_a_long_line_with_a_heavy_tail():
    with pytest.raises(InputError, match="no approximation"):
        table("""
            model: M/G/2/200000
            offered_load: 1.6
            service_time: 1
            service_distribution: pareto
            service_cv: 1
            method: approximate
        """)


def test_a_stand_in_with_the_wrong_variance_still_has_the_heavy_traffic_limit():
    waiting = Solved("stand-in", "M", "steady gamma", 30 * (1 - 1e-8), 30)("mean_in_queue")
    assert waiting == close(1.09 / 2 * 1e8, rel=0.01)


def test_few_phases_keep_the_wait_of_bursty_service_at_many_servers():
    formula, near = (Solved(name, "E2", "H2", 390, 400)("mean_wait") for name in ("two-moments", "stand-in"))
    assert near == pytest.approx(formula, rel=0.1)


@pytest.mark.parametrize("arrivals", ["pareto", "lognormal", "U", "three sizes", "samples"])
@pytest.mark.parametrize(("load", "servers", "within"), [(0.4, 1, 0.01), (0.97, 1, 0.01), (3, 4, 0.12)])
def test_the_stand_in_follows_the_shape_of_the_arrivals(arrivals, load, servers, within):
    exact, near = (Solved(name, arrivals, "M", load, servers) for name in ("exponential-service", "stand-in"))
    assert (near("mean_wait"), near("p_wait")) == pytest.approx((exact("mean_wait"), exact("p_wait")), rel=within)


def test_a_fixed_service_with_uniform_arrivals_matches_spitzers_series():
    def shortfall(n):
        """E[max(n − a sum of 3n gaps, 0)], for gaps uniform from 0 to 5/3."""
        limit, gaps = Fraction(3 * n, 5), 3 * n
        terms = ((-1) ** k * math.comb(gaps, k) * (limit - k) ** (gaps + 1) for k in range(int(limit) + 1))
        return 5 / 3 * float(sum(terms) / math.factorial(gaps + 1))

    expected = sum(shortfall(n) / n for n in range(1, 15))
    assert Solved("stand-in", "U", "D", 1.2, 3)("mean_wait") == close(expected, rel=1e-3)


def test_auto_simulates_a_heavy_tail_that_moments_misjudge():
    queue = "model: M/G/6\nservice_time: 1\nservice_distribution: lognormal\nservice_cv: 2\n"
    runs = table(queue + "simulation: {precision: 10%}\nsweep: {offered_load: [4, 5.5]}")
    assert list(runs["accuracy"]) == ["simulated", "approximate"]
    assert "may be far out" in row(queue + "offered_load: 4\nmethod: approximate")["note"]


@pytest.mark.parametrize("family", ["gamma", "pareto", "weibull"])
def test_an_enormous_cv_goes_to_the_formula(family):
    queue = "model: G/D/2\noffered_load: 1.5\nservice_time: 1\narrival_cv: 1e10\n"
    assert row(f"{queue}arrival_distribution: {family}")["solver"] == "two-moments-large"


def test_arrivals_with_a_least_gap_are_flagged_at_several_servers():
    queue = "load_per_server: 0.7\nservice_time: 1\nservice_cv: 0.8\n"
    assert "may be far out" in row(queue + "model: D/G/3")["note"]
    assert "may be far out" not in row(queue + "model: D/G/1")["note"]


def test_the_greatest_cv_gives_rows_and_no_exception():
    queue = "offered_load: 0.5\nservice_time: 1\nservice_distribution: weibull\nservice_cv: 1e12\n"
    assert len(table(queue + "sweep: {model: [M/G/1/9, M/G/1/SJF, M/G/3/9]}")) == 3


def test_a_load_beyond_floating_point_is_a_row_and_no_exception():
    found = table(
        "model: M/D/3/40\nservice_time: 1\nsweep: {offered_load: [1, 1e10, 1e20]}\nmetrics: {q: wait_quantile(90%)}"
    )
    assert found.status[0] == "ok" and all(each.status == "ok" or each.note for each in found.itertuples())
