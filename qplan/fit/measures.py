"""What a log shows without any model."""

from dataclasses import dataclass

import numpy as np

from qplan.fit.log import Log
from qplan.models.arrays import Array

NOISE = 1e-6
"""Seconds: what double precision leaves open in a timestamp."""


@dataclass(frozen=True)
class Measures:
    """In seconds. None is what the log cannot show."""

    arrival_rate: float
    service_time: float
    servers: int | None
    peak: int | None
    """The most requests in service at once."""
    throughput: float | None
    observed: dict[str, float]
    """Figures of waiting, under the names of the metrics that predict them."""

    @property
    def offered_load(self) -> float:
        return self.arrival_rate * self.service_time

    @property
    def utilization(self) -> float | None:
        return self.offered_load / self.servers if self.servers else None


def measure(log: Log, arrival_rate: float | None, servers: int | None) -> Measures:
    """The window runs from the first arrival to the last, so n arrivals mark off n − 1 gaps."""
    peak = None if log.start is None else _peak(log.start, log.service, log)
    service_time = float(log.served.mean())
    if log.arrival is None:
        assert arrival_rate is not None
        return Measures(arrival_rate, service_time, servers or peak, peak, None, {})
    last, span = log.arrival[-1], float(np.ptp(log.arrival))
    ends = (log.arrival if log.start is None else log.start) + log.service
    observed = {}
    if log.has_waits and log.start is not None and (whole := np.isfinite(ends)).any():
        waits = (log.start - log.arrival)[np.isfinite(log.start)]
        observed = {
            "mean_wait": float(waits.mean()),
            "mean_response": float((ends - log.arrival)[whole].mean()),
            "p_wait": float((waits > NOISE).mean()),
            "mean_in_system": float((np.minimum(ends, last) - log.arrival)[whole].sum() / span),
        }
    rate = (len(log.arrival) - 1) / span
    return Measures(rate, service_time, servers or peak, peak, float((ends <= last).sum() / span), observed)


def _peak(start: Array, service: Array, log: Log) -> int | None:
    """An overlap that rounding could have made does not count."""
    slack = NOISE + (0.0 if log.service_resolution == log.resolution else max(log.service_resolution, log.resolution))
    lasting = np.isfinite(start) & (service > slack)
    if not lasting.any():
        return None
    starts, ends = np.sort(start[lasting]), np.sort((start + service - slack)[lasting])
    return int((np.arange(1, len(starts) + 1) - np.searchsorted(ends, starts, side="right")).max())
