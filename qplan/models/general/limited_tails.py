"""The tails of wait and response in M/G/1/K, on a lattice."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from qplan.models.arrays import Array
from qplan.models.general import single_server
from qplan.models.general.run_by_run import RunByRun
from qplan.models.solver import Accuracy

MOST_PLACES = 200
_CELLS = 1024


class LimitedTails(single_server.LimitedRoom):
    """One who finds n present waits for the rest of one service, and then for n − 1 whole ones.

    With s[n] the chance that a service starts with n present, the chance T[n](r) of finding n with more than r
    left is ∫ λ exp(−λ (x − r)) (s[n] P(S > x) + T[n − 1](x)) dx, over x > r. That is stepped down from r = t, and the
    whole services are convolved, on two lattices between which the error is extrapolated away.
    """

    def _on_lattice(self, t: float, cells: int, *, served: bool) -> Array:
        """The shares that are done within t, and that are not; `served` counts their own service too."""
        from scipy.linalg.blas import dtbsv

        load, step = self.run.load, t / cells
        found = self.terms[:-1] / self.terms[:-1].sum()
        starts = np.append(found[:2].sum(), found[2:])
        times, weights = self.run.service.quadrature(
            np.append(step * np.arange(1, cells), t + np.arange(30) ** 2 / load)
        )
        longer = times > t
        overrun = special.gammainc(np.arange(1, len(starts) + 1)[:, None], load * (times[longer] - t))
        left_at_t = np.convolve(starts, overrun @ weights[longer])

        # Each time is shared between the two points beside it, which keeps its mean.
        part, whole = np.modf(np.minimum(times / step, cells + 1))
        mass = np.bincount(
            np.append(whole, whole + 1).astype(np.intp), np.append(1 - part, part) * np.tile(weights, 2), cells + 3
        )
        beyond = np.cumsum(mass[:0:-1])[::-1][: cells + 1]
        mass = mass[: cells + 1]

        band = np.asfortranarray([np.ones(cells + 1), np.full(cells + 1, -math.exp(-load * step))])
        work, too_long = (mass, float(beyond[-1])) if served else (np.eye(1, cells + 1)[0], 0.0)
        late_at_once = float(self.run.service.survival(t)) if served else 0.0
        shares = found[0] * np.array([1 - late_at_once, late_at_once])
        left = np.zeros(cells + 1)  # T[n], from r = t down to 0.
        for n in range(1, len(found)):
            inflow = -math.expm1(-load * step) * (starts[n - 1] * beyond[-2::-1] + (left[1:] + left[:-1]) / 2)
            left = dtbsv(1, band, np.append(left_at_t[n - 1], inflow), lower=1, diag=1)
            left *= found[n] / left[-1] if left[-1] else 0.0
            shares += work @ (left[-1] - left), work @ left + found[n] * too_long
            too_long += float(work @ beyond[::-1])
            work = np.convolve(np.trim_zeros(work, "b") if work.any() else work[:1], mass)[: cells + 1]
        return np.asarray(shares)

    def _shares(self, t: float, *, served: bool) -> Array:
        fine, coarse = (self._on_lattice(max(t, 1e-30), cells, served=served) for cells in (_CELLS, _CELLS // 2))
        return np.asarray(fine * np.cbrt(np.clip(fine / np.maximum(coarse, 1e-300), 0.1, 10)))

    def wait_within(self, t: float) -> float:
        return float(self._shares(t, served=False)[0])

    def wait_over(self, t: Array) -> Array:
        return np.array([self._shares(time, served=False)[1] for time in t.tolist()])

    def response_over(self, t: float) -> float:
        return float(self._shares(t, served=True)[1])


SOLVER = replace(
    single_server.TAILS,
    name="limited-tails",
    covers=f"M/G/1/K, up to {MOST_PLACES} places: tails of wait and response",
    method="The exact number found, with the services convolved on a lattice; usually within 0.01%.",
    example={**single_server.TAILS.example, "model": "M/G/1/20"},
    accuracy=Accuracy.APPROXIMATE,
    solve=partial(RunByRun, LimitedTails),
    reaches=lambda queue, inputs: single_server.one_server(queue, inputs) & (inputs["capacity"] <= MOST_PLACES),
    methods=("auto",),
)
