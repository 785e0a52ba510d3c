"""The families that a mean and a squared coefficient of variation fix."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from qplan.models.arrays import Array
from qplan.models.distributions.base import Continuous
from qplan.models.distributions.phase_type import PhaseType

_MOST_PHASES = 1200
_WHOLE_WITHIN = 1e-9
_FEW_PHASES = 3


def erlang_phases(scv: Array | float) -> Array:
    """The phases of a gamma distribution whose shape is whole within rounding, and inf for any other."""
    shape = 1 / np.maximum(scv, 1e-300)
    whole = np.round(shape)
    return np.where((np.abs(shape - whole) <= _WHOLE_WITHIN * shape) & (np.asarray(scv) > 0), whole, np.inf)


def _log(t: Array | float) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.maximum(t, 0.0)))


class Gamma(Continuous):
    """Also the exponential and the Erlang distributions."""

    def __init__(self, mean: float, scv: float) -> None:
        self.mean = mean
        self._phases = float(erlang_phases(scv))
        self.shape = self._phases if math.isfinite(self._phases) else 1 / scv
        self.scale = mean / self.shape

    def moment(self, k: int) -> float:
        return math.prod((self.shape + order) * self.scale for order in range(k))

    def survival(self, t: Array | float) -> Array:
        return np.asarray(special.gammaincc(self.shape, np.maximum(t, 0.0) / self.scale))

    def density(self, t: Array) -> Array:
        x = t / self.scale
        return np.asarray(np.exp((self.shape - 1) * np.log(x) - x - math.lgamma(self.shape)) / self.scale)

    def excess(self, t: Array | float) -> Array:
        above = self.mean * special.gammaincc(self.shape + 1, np.divide(t, self.scale))
        return np.asarray(np.maximum(above - t * self.survival(t), 0))

    def quantile(self, q: Array | float) -> Array:
        return np.asarray(self.scale * special.gammaincinv(self.shape, q))

    def upper_quantile(self, p: Array) -> Array:
        return np.asarray(self.scale * special.gammainccinv(self.shape, p))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        if self.shape <= _FEW_PHASES and self.shape == self._phases:
            times = rng.standard_exponential(count)
            for _ in range(int(self.shape) - 1):
                times += rng.standard_exponential(count)
        elif self.shape < 1:
            # Twice as fast as NumPy's own method for a small shape: Gamma(a + 1) × U^(1/a) is Gamma(a).
            times = rng.standard_exponential(count)
            times *= -1 / self.shape
            np.exp(times, out=times)
            times *= rng.standard_gamma(self.shape + 1, count)
        else:
            times = rng.standard_gamma(self.shape, count)
        times *= self.scale
        return times

    @cached_property
    def _erlang(self) -> PhaseType:
        phases = int(self._phases)
        return PhaseType(np.eye(phases)[0], (np.eye(phases, k=1) - np.eye(phases)) / self.scale)

    def phase_type(self) -> PhaseType | None:
        return self._erlang if self._phases <= _MOST_PHASES else None

    def laplace(self, s: Array | float) -> Array:
        return np.asarray(np.exp(-self.shape * np.log1p(np.multiply(s, self.scale))))

    def laplace_complement(self, s: float) -> float:
        return -math.expm1(-self.shape * math.log1p(s * self.scale))

    def events_over(self, rate: float, count: int) -> Array:
        return self._negative_binomial_over(np.arange(count, dtype=float), self.shape, rate)

    def events_beyond(self, rate: float, count: int) -> float:
        above = rate * self.mean * self._negative_binomial_over(count - 1, self.shape + 1, rate)
        return max(float(above - count * self._negative_binomial_over(count, self.shape, rate)), 0.0)

    def _negative_binomial_over(self, k: Array | float, shape: float, rate: float) -> Array:
        odds = rate * self.scale
        if odds > 1e4:
            return np.asarray(special.betaincc(shape, np.add(k, 1), 1 / (1 + odds)))
        return np.asarray(special.betainc(np.add(k, 1), shape, odds / (1 + odds)))


class Lognormal(Continuous):
    def __init__(self, mean: float, scv: float) -> None:
        self.mean = mean
        self._spread = math.sqrt(math.log1p(scv))
        self._centre = math.log(mean) - self._spread**2 / 2

    def _score(self, t: Array | float) -> Array:
        return (_log(t) - self._centre) / self._spread

    def moment(self, k: int) -> float:
        return self.mean**k * math.exp(k * (k - 1) * self._spread**2 / 2)

    def survival(self, t: Array | float) -> Array:
        return np.asarray(special.ndtr(-self._score(t)))

    def density(self, t: Array) -> Array:
        return np.exp(-(self._score(t) ** 2) / 2) / (t * self._spread * math.sqrt(2 * math.pi))

    def excess(self, t: Array | float) -> Array:
        above = self.mean * special.ndtr(self._spread - self._score(t))
        return np.asarray(np.maximum(above - t * self.survival(t), 0))

    def quantile(self, q: Array | float) -> Array:
        return np.asarray(np.exp(self._centre + self._spread * special.ndtri(q)))

    def upper_quantile(self, p: Array) -> Array:
        return np.asarray(np.exp(self._centre - self._spread * special.ndtri(p)))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        times = rng.standard_normal(count)
        times *= self._spread
        times += self._centre
        return np.exp(times, out=times)


class Weibull(Continuous):
    """An exponential time raised to a power, which is 1 over the usual shape."""

    def __init__(self, mean: float, scv: float) -> None:
        self.mean = mean
        low, high = 0.0, 1 + math.log1p(scv)
        while low < (power := (low + high) / 2) < high:
            too_variable = math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power) > math.log1p(scv)
            low, high = (low, power) if too_variable else (power, high)
        self._power = high
        self._scale = mean / math.gamma(1 + high)

    def _hazard(self, t: Array | float) -> Array:
        return np.asarray(np.exp(np.minimum(_log(np.divide(t, self._scale)) / self._power, 10)))

    def moment(self, k: int) -> float:
        return self._scale**k * math.gamma(1 + k * self._power)

    def survival(self, t: Array | float) -> Array:
        return np.exp(-self._hazard(t))

    def density(self, t: Array) -> Array:
        hazard = self._hazard(t)
        return hazard * np.exp(-hazard) / (self._power * t)

    def excess(self, t: Array | float) -> Array:
        hazard = self._hazard(t)
        return np.where(hazard < 1e-17, np.subtract(self.mean, t), self.mean * special.gammaincc(self._power, hazard))

    def quantile(self, q: Array | float) -> Array:
        return np.asarray(self._scale * (-special.log1p(np.negative(q))) ** self._power)

    def upper_quantile(self, p: Array) -> Array:
        return np.asarray(self._scale * (-_log(p)) ** self._power)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        times = rng.standard_exponential(count)
        times **= self._power
        times *= self._scale
        return times


class Pareto(Continuous):
    """The classical form: no time is below a least one. A finite variance makes its shape greater than 2."""

    def __init__(self, mean: float, scv: float) -> None:
        self.mean = mean
        self._shape = 1 + math.sqrt(1 + 1 / scv)
        self._least = mean * (self._shape - 1) / self._shape
        self.kinks = (self._least,)

    def moment(self, k: int) -> float:
        return self._shape * self._least**k / (self._shape - k) if k < self._shape else math.inf

    def survival(self, t: Array | float) -> Array:
        return np.asarray((self._least / np.maximum(t, self._least)) ** self._shape)

    def density(self, t: Array) -> Array:
        return self._shape * self.survival(t) / t

    def excess(self, t: Array | float) -> Array:
        from_least = np.maximum(t, self._least)
        return np.asarray(from_least - t + from_least * self.survival(t) / (self._shape - 1))

    def quantile(self, q: Array | float) -> Array:
        return self.upper_quantile(1 - np.asarray(q, dtype=float))

    def upper_quantile(self, p: Array) -> Array:
        return np.asarray(self._least * np.exp(-_log(p) / self._shape))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        times = rng.standard_exponential(count)
        times /= self._shape
        times += math.log(self._least)
        return np.exp(times, out=times)


class Uniform(Continuous):
    def __init__(self, mean: float, scv: float) -> None:
        self.mean = mean
        reach = math.sqrt(3 * scv)
        reach = 1.0 if reach > 1 - 1e-14 else reach
        self._low, self._high, self._width = mean * (1 - reach), mean * (1 + reach), 2 * mean * reach
        self.kinks = (self._low, self._high) if self._low else (self._high,)

    def moment(self, k: int) -> float:
        return sum(self._low**order * self._high ** (k - order) for order in range(k + 1)) / (k + 1)

    def survival(self, t: Array | float) -> Array:
        return np.asarray(np.clip(np.subtract(self._high, t) / self._width, 0, 1))

    def density(self, t: Array) -> Array:
        return np.full(t.shape, 1 / self._width)

    def excess(self, t: Array | float) -> Array:
        return np.asarray(np.maximum(np.subtract(self._low, t), 0) + self._width * self.survival(t) ** 2 / 2)

    def quantile(self, q: Array | float) -> Array:
        return np.asarray(self._low + np.multiply(q, self._width))

    def upper_quantile(self, p: Array) -> Array:
        return self._high - p * self._width

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return rng.uniform(self._low, self._high, count)
