"""Over many seeds, about 95% of the intervals hold the true value."""

import math

import numpy as np
import pytest
from scipy import stats

from qplan.models.shape import Shape
from qplan.models.simulation.intervals import ratio
from tests.models.simulation.systems import Simulated


def single_server(load):
    return {
        "mean_wait": load / (1 - load),
        "mean_in_system": load / (1 - load),
        "p_wait": load,
        ("p_wait_over", 1 / (1 - load)): load / math.e,
    }


def coverage(truths, seeds, **keys):
    asked = [key for key in truths if not isinstance(key, str)]
    runs = (Simulated(*asked, seed=seed, **keys) for seed in range(seeds))
    return np.mean([[abs(run[key][0] - truth) <= run[key][1] for key, truth in truths.items()] for run in runs], axis=0)


def least_plausible(seeds):
    """The coverage below which a true 95% falls once in 500 trials."""
    return stats.binom.ppf(0.002, seeds, 0.95) / seeds


@pytest.mark.parametrize(("load", "precision", "seeds"), [(0.5, 0.05, 150), (0.95, 0.2, 60)])
def test_runs_that_stop_at_their_precision_cover_the_truth(load, precision, seeds):
    covered = coverage(single_server(load), seeds, arrival_rate=load, precision=precision)
    assert covered.min() >= least_plausible(seeds)
    assert 0.92 <= covered.mean() <= 0.985


def test_quantiles_cover_the_truth():
    truths = {("response_quantile", 0.99): math.log(100) / 0.4, ("wait_quantile", 0.7): math.log(2) / 0.4}
    covered = coverage(truths, 60, arrival_rate=0.6, precision=0.1)
    assert covered.min() >= least_plausible(60)


def test_a_loss_seen_only_a_few_times_is_covered():
    loss = 0.5**14 / (1 - 0.5**14)
    assert coverage({"p_loss": loss}, 60, arrival_rate=0.5, capacity=13, precision=0.1) >= least_plausible(60)


def test_the_mean_wait_is_covered_although_a_heavy_tail_hides_much_of_it():
    keys = {"arrival_rate": 0.6, "service": Shape("pareto"), "service_scv": 4, "max_customers": 100_000}
    assert coverage({"mean_wait": 0.6 / 0.4 * 5 / 2}, 40, **keys) >= least_plausible(40)
    assert "tail is heavy" in (run := Simulated(**keys), run["mean_wait"])[0].note


@pytest.mark.parametrize("correlation", [0.0, 0.2])
def test_the_interval_of_correlated_batches_is_neither_narrow_nor_wide(correlation):
    noise = np.random.default_rng(1).standard_normal((2000, 180))
    for batch in range(1, 180):
        noise[:, batch] += correlation * noise[:, batch - 1]
    estimates = [ratio(50 + errors, np.ones(180)) for errors in noise]
    assert np.mean([abs(each.value - 50) <= each.half_width for each in estimates]) == pytest.approx(0.95, abs=0.015)


def test_a_whole_quantile_on_the_edge_of_two_numbers_is_not_called_certain():
    """Half the time nobody is present, so that no run can tell whether the median is 0 or 1."""
    asked = ("in_system_quantile", 0.5)
    runs = [Simulated(asked, arrival_rate=0.5, max_customers=30_000, seed=seed) for seed in range(60)]
    assert all(run[asked][1] == 1 for run in runs)
