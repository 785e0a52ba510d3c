import math

import numpy as np
import pytest

from qplan.models.distributions import distribution
from qplan.models.general.sojourn import sojourn_times
from qplan.models.shape import Shape
from tests.models.general.brute_force import PhaseTypeQueue
from tests.models.general.queues import Solved, close
from tests.models.general.shapes import CATALOGUE
from tests.support import row, table


def phases(name):
    return distribution(CATALOGUE[name][0], 1.0, CATALOGUE[name][1]).phase_type()


@pytest.mark.parametrize(
    ("arrivals", "service", "load", "servers", "capacity"),
    [("E2", "PH", 2.2, 3, 7), ("PH", "H2", 3.5, 2, 9), ("H3", "E3", 0.8, 1, 6), ("M", "H3", 1.1, 2, 3)],
)
def test_limited_room_matches_a_chain_of_every_server(arrivals, service, load, servers, capacity):
    chain = PhaseTypeQueue(phases(arrivals), phases(service), load, servers, capacity)
    solved = Solved("phase-type", arrivals, service, load, servers, capacity)
    assert solved("p_loss") == close(chain.p_loss)
    assert [solved("p_n", n) for n in range(capacity + 1)] == close([chain.p_n(n) for n in range(capacity + 1)])
    assert [solved("p_wait_over", t) for t in (0, 0.5, 6)] == close([chain.wait_over(t) for t in (0, 0.5, 6)])


@pytest.mark.parametrize(("arrivals", "service", "servers"), [("E2", "E3", 3), ("H2", "PH", 2), ("PH", "H2", 8)])
def test_ample_room_is_unlimited_room(arrivals, service, servers):
    unlimited = Solved("phase-type", arrivals, service, 0.7 * servers, servers).everything()
    ample = Solved("phase-type", arrivals, service, 0.7 * servers, servers, 600).everything()
    assert ample.pop("p_loss") < 1e-30
    assert unlimited.pop("p_loss") == 0
    assert ample == close(unlimited)


@pytest.mark.parametrize("capacity", [3, 12, math.inf])
def test_one_phase_is_markovian(capacity):
    one = (Shape("erlang"), 1.0)
    expected = Solved("markovian-twin", one, one, 2.4, 3, capacity).everything()
    assert Solved("phase-type", one, one, 2.4, 3, capacity).everything() == close(expected)


def test_many_phases_near_a_fixed_time():
    fixed = Solved("fixed-service", "M", "D", 1.6, 2)("mean_wait")
    gaps = [Solved("phase-type", "M", (Shape("erlang"), 1 / k), 1.6, 2)("mean_wait") - fixed for k in (8, 16)]
    assert gaps[0] / gaps[1] == pytest.approx(2, rel=0.03)


def test_sojourn_times_survive_exits_far_slower_than_rounding():
    rates = np.array([[0, 1.0, 0], [2, 0, 1], [0, 4, 0]])
    times = sojourn_times(rates, np.array([0, 0, 1e-30]))
    assert times == close(np.tile([8e30, 4e30, 1e30], (3, 1)), rel=1e-12)


def test_a_figure_does_not_depend_on_what_was_solved_before():
    before = Solved("phase-type", "E2", "H2", 2.71, 3, 20).plain()
    Solved("phase-type", "E2", "H2", 2.71, 3, 300).plain()
    assert Solved("phase-type", "E2", "H2", 2.71, 3, 20).plain() == before


def test_the_least_buffer_is_the_first_that_meets_the_target():
    queue = "model: M/H2/10/K\nservice_cv: 2\noffered_load: 8\nservice_time: 1\n"
    least = int(row(queue + "size: {least: capacity, where: p_loss < 1e-12}")["capacity"])
    short, enough = table(queue + f"sweep: {{capacity: [{least - 1}, {least}]}}")["p_loss"]
    assert short >= 1e-12 > enough > 0.8 * short


def test_too_many_states_fall_back_and_say_so():
    result = row("model: M/E8/30\noffered_load: 27\nservice_time: 1")
    assert result["accuracy"] == "approximate"
    assert "too large to solve exactly" in result["note"]


def test_a_load_too_close_to_one_gets_the_heavy_traffic_limit():
    result = row("model: E2/E2/2\nload_per_server: 1 - 1e-11\nservice_time: 1")
    assert result["accuracy"] == "approximate"
    assert result["mean_in_queue"] == close(0.5e11, rel=1e-4)


@pytest.mark.parametrize(("load", "capacity"), [(0.999, 20_000), (1, 5_000), (1.01, 3_000), (0.2, 1_500), (40, 900)])
def test_a_long_stretch_of_like_levels_matches_the_single_server_chain(load, capacity):
    matrix, chain = (Solved(name, "M", "H3", load, 1, capacity) for name in ("phase-type", "single-server"))
    assert matrix.plain() == close(chain.plain())
    counts = (3, 200, capacity // 2, capacity - 1)
    assert [matrix("p_n", n) for n in counts] == close([chain("p_n", n) for n in counts])


@pytest.mark.parametrize("solver", ["phase-type", "exponential-service"])
@pytest.mark.parametrize("t", [0.3, 4, 17, 200])
def test_a_tiny_service_level_keeps_its_digits(solver, t):
    one = (Shape("erlang"), 1.0)
    expected = Solved("markovian-twin", one, one, 9, 3, 80)("service_level", t)
    assert Solved(solver, one, one, 9, 3, 80)("service_level", t) == close(expected)


@pytest.mark.parametrize("load", [0.01, 0.999, 1 - 1e-7])
@pytest.mark.parametrize("name", ["E3", "H3", "PH"])
def test_the_folding_stops_no_sooner_than_it_may(name, load):
    assert Solved("phase-type", "M", name, load)("mean_wait") == close(
        Solved("single-server", "M", name, load)("mean_wait")
    )
    matrix, chain = (Solved(solver, name, "M", 5 * load, 5) for solver in ("phase-type", "exponential-service"))
    assert matrix.counts() == close(chain.counts(), rel=1e-6)


def test_a_wide_level_of_an_assumed_gamma_is_exact_only_on_request():
    queue = "model: E2/G/21\noffered_load: 18\nservice_time: 1\nservice_scv: 1/3\nmetrics: {late: p_wait_over(0.05)}\n"
    quick, exact = row(queue), row(queue + "method: exact")
    assert (quick["accuracy"], exact["accuracy"]) == ("approximate", "exact")
    assert "unless under method: exact" in quick["note"]
    assert "too large" not in exact["note"]
    assert (quick["mean_wait"], quick["late"]) == close((exact["mean_wait"], exact["late"]), rel=0.05)
