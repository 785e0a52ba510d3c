import math

import mpmath
import pytest

from qplan.language.errors import InputError
from qplan.models.distributions import distribution
from tests.models.general.brute_force import long_run, survival
from tests.models.general.queues import Solved, close
from tests.models.general.shapes import CATALOGUE, from_arrays
from tests.support import row, table

THREE_CLASSES = """
model: M/G/1/PRI
service_distribution: gamma
classes:
  gold: {arrival_rate: 0.21, service_time: 0.5, service_cv: 0.5}
  silver: {arrival_rate: 0.28, service_time: 1, service_cv: 1}
  bulk: {arrival_rate: %s, service_time: 4, service_cv: 2}
"""
TWO_CLASSES = """
model: M/M/%s/PRI
preemptive: %s
service_time: 1
classes: {high: {arrival_rate: %s}, low: {arrival_rate: %s}}
"""


def waits_of_mm3(discipline, t, respond):
    """Follows one customer of M/M/3 at 2 erlangs; the state is the number of rivals, or -1 once in service."""
    served = -1 if respond else None

    def moves(rivals):
        if rivals == -1:
            return [(None, 1)]
        chosen = 1 / (rivals + 1) if discipline == "SIRO" else rivals == 0
        return [(min(rivals + 1, 150), 2), (served, 3 * chosen), (rivals - 1, 3 * (1 - chosen))]

    found = {n: (2 / 3) ** n / 3 for n in range(150)} if discipline == "SIRO" else {0: 1}
    return 4 / 9 * survival(found, moves, t) + respond * 5 / 9 * math.exp(-t)


@pytest.mark.parametrize("discipline", ["LIFO", "SIRO"])
@pytest.mark.parametrize("t", [0.2, 4, 90])
def test_other_orders_match_a_tagged_customer(discipline, t):
    solved = Solved("other-orders", "M", "M", 2, 3, discipline=discipline)
    assert solved("p_wait_over", t) == close(waits_of_mm3(discipline, t, False))
    assert solved("p_response_over", t) == close(waits_of_mm3(discipline, t, True))
    assert solved("service_level", t) == close(1 - waits_of_mm3(discipline, t, False))


def test_random_order_nears_kingmans_heavy_traffic_law():
    solved = Solved("other-orders", "M", "M", 1 - 1e-9, discipline="SIRO")
    expected = float(2 * mpmath.sqrt(5) * mpmath.besselk(1, 2 * mpmath.sqrt(5)))
    assert solved("p_wait_over", 5 * solved("mean_wait")) == close(expected, rel=1e-6)


@pytest.mark.parametrize("model", ["M/D/2/LIFO", "E2/E2/1/SIRO", "M/M/1/SJF", "M/M/1/PS", "M/M/2/5/LIFO"])
def test_no_fifo_tail_is_given_for_another_discipline(model):
    with pytest.raises(InputError, match="p_wait_over"):
        table(f"model: {model}\narrival_rate: 0.5\nservice_time: 1\nmethod: exact\nmetrics: {{t: p_wait_over(2)}}")


@pytest.mark.parametrize("model", ["M/D/3", "D/M/2/6", "E2/E3/2", "M/U/1/5", "D/D/2/6"])
def test_blind_orders_share_their_means(model):
    load = 1.3 if model.count("/") == 3 else 0.8
    waits = table(f"sweep: {{model: [{model}, {model}/LIFO, {model}/SIRO]}}\nload_per_server: {load}\nservice_time: 1")
    assert list(waits["accuracy"]) == ["exact"] * 3
    assert waits["mean_wait"].nunique() == 1


@pytest.mark.parametrize("load", [0.3, 0.999])
def test_orders_by_size_match_mpmath(load):
    def shorter(x):
        return load * (1 - (1 + x) * mpmath.exp(-x))

    def least_left(x):
        queueing = shorter(x) / (1 - shorter(x)) ** 2
        return (queueing + shorter(x) / (1 - shorter(x))) * mpmath.exp(-x)

    spans = [0, 2, 5, 10, 20, 70]
    shortest_first = mpmath.quad(lambda x: load * mpmath.exp(-x) / (1 - shorter(x)) ** 2, spans)
    assert Solved("by-size", "M", "M", load, discipline="SJF")("mean_wait") == close(float(shortest_first))
    assert Solved("by-size", "M", "M", load, discipline="SRPT")("mean_wait") == close(
        float(mpmath.quad(least_left, spans))
    )


@pytest.mark.parametrize("discipline", ["SJF", "SRPT"])
def test_jobs_of_one_size_go_in_order(discipline):
    expected = Solved("pollaczek-khinchine", "M", "D", 0.8).plain()
    assert Solved("by-size", "M", "D", 0.8, discipline=discipline).plain() == close(expected)


def test_two_sizes_are_two_classes():
    sizes = Solved("by-size", "M", from_arrays("discrete", [0.75, 0.25], [1, 5]), 0.8, discipline="SJF")
    classes = row("""
        model: M/D/1/PRI
        classes: {short: {arrival_rate: 0.3, service_time: 1}, long: {arrival_rate: 0.1, service_time: 5}}
    """)
    assert 2 * sizes("mean_wait") == close(classes["mean_wait"])


@pytest.mark.parametrize("service", CATALOGUE)
def test_least_work_left_beats_every_other_order(service):
    best, shortest = (Solved("by-size", "M", service, 0.8, discipline=name)("mean_wait") for name in ("SRPT", "SJF"))
    fifo = Solved("pollaczek-khinchine", "M", service, 0.8)("mean_wait")
    assert 0 < best <= shortest * (1 + 1e-12) <= fifo * (1 + 1e-11)
    assert best < Solved("processor-sharing", "M", service, 0.8, discipline="PS")("mean_wait")


def test_sharing_is_escaped_only_by_being_alone_throughout():
    alone = 0.4 * float(distribution(CATALOGUE["H2"][0], 1.0, 4.0).laplace(0.6))
    assert Solved("chance-of-sharing", "M", "H2", 0.6, discipline="PS")("p_wait") == close(1 - alone)


def test_a_job_of_no_size_never_shares():
    half_empty = from_arrays("discrete", [0.5, 0.5], [0, 2])
    expected = 0.5 * (1 - 0.4 * math.exp(-1.2))
    assert Solved("chance-of-sharing", "M", half_empty, 0.6, discipline="PS")("p_wait") == close(expected)


def test_sharing_several_servers_matches_a_tagged_customer():
    def moves(present):
        return [] if present == 4 else [(present + 1, 2), (None, 1), (present - 1, present - 1)]

    later = survival({1: 1 / 9, 2: 2 / 9, 3: 2 / 9}, moves, 60)
    assert Solved("chance-of-sharing", "M", "M", 2, 3, discipline="PS")("p_wait") == close(4 / 9 + later)


def test_priority_conserves_work():
    result = row(THREE_CLASSES % 0.05)
    weighted = sum(result[f"{name}.utilization"] * result[f"{name}.mean_wait"] for name in ("gold", "silver", "bulk"))
    residual = (0.21 * 0.25 * 1.25 + 0.28 * 2 + 0.05 * 16 * 5) / 2
    assert weighted == close(0.585 * residual / (1 - 0.585))
    assert result["mean_in_system"] == close(0.54 * result["mean_response"])


@pytest.mark.parametrize("servers", [1, 3])
@pytest.mark.parametrize("preemptive", [False, True])
def test_priority_matches_a_chain_of_both_classes(servers, preemptive):
    high, low, most = 0.15 * servers, 0.25 * servers, 30

    def moves(state):
        """The number of each class present or, without preemption, waiting beside the busy servers."""
        first, second, busy = state
        if first + second < most:
            free = not preemptive and busy < servers
            yield (first + (not free), second, busy + free), high
            yield (first, second + (not free), busy + free), low
        if preemptive:
            yield (first - 1, second, 0), min(first, servers)
            yield (first, second - 1, 0), min(second, max(servers - first, 0))
        else:
            yield (first - 1, second, busy) if first else (0, second - 1, busy) if second else (0, 0, busy - 1), busy

    chances = long_run((0, 0, 0), moves)
    result, metric = row(TWO_CLASSES % (servers, preemptive, high, low)), "system" if preemptive else "queue"
    for number, name in enumerate(("high", "low")):
        assert result[f"{name}.mean_in_{metric}"] == close(sum(p * state[number] for state, p in chances.items()))
    assert result["p_empty"] == close(chances[0, 0, 0])


def test_a_class_with_no_arrivals_shows_its_limit():
    none, few = (row(TWO_CLASSES % (4, True, 3, rate))["low.mean_wait"] for rate in (0, 0.02))
    twice = row(TWO_CLASSES % (4, True, 3, 0.04))["low.mean_wait"]
    assert none == pytest.approx(2 * few - twice, rel=2e-3)


def test_a_stable_class_keeps_its_figures_above_an_overloaded_one():
    overloaded, saturated = (row(THREE_CLASSES % rate) for rate in (9, 0.615 / 4 * (1 - 1e-10)))
    assert (overloaded["status"], saturated["status"]) == ("unstable", "ok")
    assert overloaded["bulk.mean_wait"] == overloaded["mean_wait"] == math.inf
    for column in ("gold.mean_wait", "silver.mean_response", "bulk.throughput", "bulk.utilization"):
        assert overloaded[column] == close(saturated[column])


def test_preemption_hides_an_overloaded_class():
    result = row(TWO_CLASSES % (3, True, 2, 5))
    assert (result["high.p_wait"], result["high.mean_wait"], result["low.throughput"]) == close((4 / 9, 4 / 9, 1))


def test_separate_lines_are_single_queues():
    rest = "service_time: 1\nmetrics: {slow: response_quantile(95%)}\n"
    lines = row(rest + "model: M/D/4/5\narrival_rate: 3.2\nqueues: separate\nrouting: random")
    one = row(rest + "model: M/D/1/5\narrival_rate: 0.8")
    assert lines["accuracy"] == "exact"
    assert [lines[name] for name in ("p_loss", "slow", "utilization")] == close(
        [one[name] for name in ("p_loss", "slow", "utilization")]
    )
    assert (lines["mean_in_system"], lines["p_empty"]) == close((4 * one["mean_in_system"], one["p_empty"] ** 4))


def test_separate_lines_thin_other_arrivals():
    """At each of three lines the gaps have the transform φ / (3 − 2φ), and the line is GI/M/1."""

    def thinned(s):
        gap = (4.8 / (4.8 + s)) ** 2
        return gap / (3 - 2 * gap)

    root = float(mpmath.findroot(lambda x: thinned(1 - x) - x, 0.6))
    result = row("model: E2/M/3\narrival_rate: 2.4\nservice_time: 1\nqueues: separate\nrouting: random")
    assert result["mean_response"] == close(1 / (1 - root))


def test_the_largest_jobs_keep_their_accuracy_near_full_load():
    load = 0.9999
    phipps = mpmath.quad(lambda x: load / 3 / (1 - load * x**2 / 4) ** 2, [0, *(2 - 0.1**n for n in range(7)), 2])
    assert Solved("by-size", "M", "U", load, discipline="SJF")("mean_wait") == close(float(phipps))


def test_sharing_among_a_few_sources_matches_a_tagged_customer():
    def moves(present):
        return [] if present == 3 else [(present + 1, (4 - present) / 2), (None, 1), (present - 1, present - 1)]

    found = [1, 3 / 2, 3 / 2 * 2 / 4, 3 / 2 * 2 / 4 / 4]
    later = survival({1: found[0], 2: found[1]}, moves, 60)
    assert row("model: M/M/2/inf/4/PS\nthink_time: 2\nservice_time: 1")["p_wait"] == close(
        (later + sum(found[2:])) / sum(found)
    )
    alone = row("model: M/D/1/inf/2/PS\nthink_time: 2\nservice_time: 1")
    assert alone["p_wait"] == close(1 - 2 / 3 * math.exp(-0.5))
