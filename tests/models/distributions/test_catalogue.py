"""One contract for every family, against mpmath and against each family's own other functions."""

import math

import mpmath
import numpy as np
import pytest

from qplan.models.distributions import Distribution, distribution, mean_and_scv, phase_count
from qplan.models.shape import Shape
from tests.models.general.shapes import CATALOGUE

every_family = pytest.mark.parametrize(("shape", "scv"), CATALOGUE.values(), ids=CATALOGUE)


@every_family
def test_has_the_mean_and_scv_asked_for(shape, scv):
    times = distribution(shape, 2.5, scv)
    assert (times.mean, times.moment(1), times.scv) == pytest.approx((2.5, 2.5, scv), rel=1e-12, abs=1e-14)


@every_family
def test_quadrature_agrees_with_the_closed_forms(shape, scv):
    times = distribution(shape, 2.5, scv)
    nodes, weights = times.quadrature(np.array([3.1]))
    assert weights @ nodes == pytest.approx(2.5, rel=1e-11)
    assert weights @ (nodes > 3.1) == pytest.approx(times.survival(3.1), rel=1e-10)
    assert weights @ np.maximum(nodes - 3.1, 0) == pytest.approx(times.excess(3.1), rel=1e-10)
    assert weights @ np.exp(-0.7 * nodes) == pytest.approx(times.laplace(0.7), rel=1e-10)
    assert times.laplace_complement(0.7) == pytest.approx(1 - times.laplace(0.7), rel=1e-10)


@every_family
def test_quantile_inverts_survival(shape, scv):
    times = distribution(shape, 2.5, scv)
    shares = np.array([0.01, 0.3, 0.5, 0.9, 0.999])
    at = times.quantile(shares)
    assert np.all(times.survival(at) <= 1 - shares + 1e-9)
    assert np.all(times.survival(at * (1 - 1e-6)) > 1 - shares)
    assert list(times.survival([-1.0, math.inf])) == pytest.approx([1, 0])


@every_family
def test_samples_follow_the_distribution(shape, scv):
    times = distribution(shape, 2.5, scv)
    samples = times.sample(np.random.default_rng(1), 100_000)
    at = times.quantile(np.linspace(0.02, 0.98, 25))
    assert (samples[:, None] > at).mean(axis=0) == pytest.approx(times.survival(at), abs=0.006)


@every_family
def test_poisson_events_add_up_to_their_mean(shape, scv):
    times = distribution(shape, 2.5, scv)
    over = times.events_over(1.3, 200)
    assert over[:7].sum() + times.events_beyond(1.3, 7) == pytest.approx(1.3 * 2.5, rel=1e-11)
    assert over[30:].sum() + times.events_beyond(1.3, 200) == pytest.approx(
        times.events_beyond(1.3, 30), rel=1e-9, abs=0
    )
    assert over[:60] == pytest.approx(Distribution.events_over(times, 1.3, 60), rel=1e-8, abs=0)


@every_family
def test_phase_count_foretells_the_phase_type(shape, scv):
    phases = distribution(shape, 2.5, scv).phase_type()
    assert phase_count(shape, np.array([scv]))[0] == (phases.phases if phases else math.inf)
    if phases:
        assert phases.survival(70.0) == pytest.approx(distribution(shape, 2.5, scv).survival(70.0), rel=1e-11, abs=0)


def test_far_poisson_events_of_a_lognormal_match_mpmath():
    spread = mpmath.sqrt(mpmath.log(1.25))

    def over(score):
        mean = 0.8 * mpmath.exp(spread * score - spread**2 / 2)
        return mpmath.npdf(score) * mpmath.gammainc(100, 0, mean, regularized=True)

    expected = float(mpmath.quad(over, mpmath.linspace(8, 14, 25)))
    assert distribution(Shape("lognormal"), 1, 0.25).events_over(0.8, 128)[99] == pytest.approx(
        expected, rel=1e-9, abs=0
    )


@pytest.mark.parametrize(("mean", "scv"), [(0.0, 2.0), (3.0, 0.0), (math.inf, 1.0)])
def test_a_constant_comes_of_any_family(mean, scv):
    assert list(distribution(Shape("pareto"), mean, scv).sample(np.random.default_rng(1), 2)) == [mean, mean]


def test_mean_and_scv_of_arrays():
    half = np.array([0.5, 0.5])
    assert mean_and_scv("discrete", half, np.array([1.0, 3.0])) == (2, 0.25)
    assert mean_and_scv("discrete", half, np.array([0.1, 0.1])) == (0.1, 0)
    assert mean_and_scv("hyperexponential", half, np.array([1.0, 3.0])) == pytest.approx((2, 1.5))
    assert mean_and_scv("phase_type", np.array([1.0, 0]), np.array([[-2.0, 2], [0, -2]])) == pytest.approx((1, 0.5))
