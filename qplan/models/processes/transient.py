"""Markovian queues and birth-death processes at one moment in time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from qplan.models.arrays import Array, Inputs, Rows, run_count
from qplan.models.model import EQUAL_WITHIN, Figure
from qplan.models.processes.birth_death import BirthDeath
from qplan.models.processes.counts import Counts
from qplan.models.processes.line import Line
from qplan.models.processes.rates import Curve, Rates
from qplan.models.processes.runs import Law, LawSolution, NoAnswerError, alike, curve, fingerprint
from qplan.models.processes.steady import busy_share, lost_share
from qplan.models.processes.survey import explore
from qplan.models.processes.trajectory import Trajectory, remembered
from qplan.models.queue import Queue
from qplan.models.solver import Request, Status

_FOREVER = 1e300


@dataclass(frozen=True, eq=False)
class _Station:
    """One run's process. Births are the demand of the moment times `rates.birth`."""

    rates: Rates
    servers: float
    demands: tuple[tuple[float, float], ...] = ((math.inf, 1.0),)
    """The time at which each demand ends, and its size."""
    service_time: float | None = None
    """For a queue, whose deaths also count those who abandon."""
    sources: Curve = np.ones_like
    """How many could arrive."""
    joining: Curve = np.ones_like
    capacity: float = math.inf

    def lines(self) -> list[tuple[float, Line]]:
        rates = self.rates
        return [
            (until, Line(Rates(partial(_scaled, demand, rates.birth), rates.death, rates.top)))
            for until, demand in self.demands
        ]


class TransientSolution(LawSolution):
    """Solves the forward equations along one `Trajectory` for each distinct system, to 1e-8 or better.

    Figures are instantaneous. An `at_time` of infinity stands for the long run under the last demand.
    """

    def __init__(self, model: Queue | BirthDeath, inputs: Inputs, request: Request) -> None:
        self._model, self._inputs = model, inputs
        super().__init__(run_count(inputs), (*model.default_figures(), *request.figures))

    def laws(self) -> Iterator[tuple[Rows, Law]]:
        model, inputs = self._model, self._inputs
        names = _queue_inputs(model) if isinstance(model, Queue) else model.process_inputs
        for rows in alike(inputs, names | ({"servers"} & inputs.keys())):
            run = rows[0]
            try:
                station = _queue(model, inputs, run) if isinstance(model, Queue) else _process(model, inputs, run)
            except NoAnswerError as error:
                self.note(rows, str(error), Status.ERROR)
                continue
            start = Counts(int(inputs["initial"][run]), np.ones(1))
            key = model, fingerprint(inputs, names, run)
            trajectory = remembered(key, partial(_trajectory, start, station))
            yield from self._moments(rows, station, trajectory)

    def _moments(self, rows: Rows, station: _Station, trajectory: Trajectory) -> Iterator[tuple[Rows, Law]]:
        times = self._inputs["at_time"][rows]
        moments = [(rows[same], float(times[same[0]])) for same in alike({"at_time": times}, ["at_time"])]
        if moments and math.isinf(moments[-1][1]):
            line = station.lines()[-1][1]
            limit = line.limit(station.servers)
            if limit is None:
                self.note(moments.pop()[0], "there is no steady state to approach")
            elif explore(line.rates).rates.top == line.rates.top:  # else the start may matter
                yield moments.pop()[0], _Moment(station, limit)
        found = trajectory.at(min(time, _FOREVER) for _, time in moments)
        for (runs, _), counts in zip(moments, found, strict=True):
            if isinstance(counts, NoAnswerError):
                self.note(runs, str(counts), Status.ERROR)
            else:
                yield runs, _Moment(station, counts)


@dataclass(frozen=True, eq=False)
class _Moment:
    station: _Station
    counts: Counts

    def measure(self, figure: Figure, argument: float) -> float:
        station, counts = self.station, self.counts
        match figure.metric:
            case "utilization":
                return busy_share(counts, station.servers)
            case "mean_in_queue":
                return counts.excess(station.servers)
            case "throughput" if station.service_time is not None:
                return counts.capped(station.servers) / station.service_time
            case "throughput":
                return counts.total(station.rates.deaths(counts.n)) + counts.tail.births
            case "p_loss" if station.service_time is None:
                return lost_share(counts, station.rates, counts.total(station.rates.births(counts.n)))
            case "p_loss":
                return self._share_of_arrivals(np.where(counts.n >= station.capacity, 1.0, 0.0))
            case "p_balk":
                return self._share_of_arrivals(np.where(counts.n < station.capacity, 1 - station.joining(counts.n), 0))
        return counts.measure(figure.metric, argument)

    def _share_of_arrivals(self, chances: Array) -> float:
        sources = self.station.sources(self.counts.n)
        arriving = self.counts.total(sources) + self.counts.tail.mass
        turned = self.counts.total(sources * np.clip(chances, 0, 1)) + self.counts.tail.mass * float(chances[-1])
        return min(turned / arriving, 1.0) if arriving else 0.0


def _scaled(factor: float, function: Curve, n: Array) -> Array:
    return factor * function(n)


def _trajectory(start: Counts, station: _Station) -> Trajectory:
    return Trajectory(start, station.lines())


def _process(model: BirthDeath, inputs: Inputs, run: int) -> _Station:
    extent = model.extent(inputs, run)
    if extent.fault:
        raise NoAnswerError(extent.fault.message)
    return _Station(extent.rates, float(inputs["servers"][run]) if model.has_servers else math.inf)


def _queue_inputs(queue: Queue) -> frozenset[str]:
    names = {"service_time", "servers", "capacity", "initial"}
    names |= {f"schedule.{step}.{field}" for step in range(queue.schedule_steps) for field in ("for", "rate")}
    if not queue.schedule_steps:
        names |= {"think_rate", "population"} if queue.finite_population else {"arrival_rate"}
    if queue.abandons:
        names.add("patience")
    return frozenset(names) | (queue.join_probability.needs if queue.join_probability else frozenset())


def _queue(queue: Queue, inputs: Inputs, run: int) -> _Station:
    own = {name: float(inputs[name][run]) for name in _queue_inputs(queue)}
    servers, service_time, population = own["servers"], own["service_time"], own.get("population", math.inf)
    joining = curve(queue.join_probability, inputs, run) if queue.join_probability else np.ones_like

    def sources(n: Array) -> Array:
        return population - n if queue.finite_population else np.ones_like(n)

    def death(n: Array) -> Array:
        return np.minimum(n, servers) / service_time + np.maximum(n - servers, 0) / own.get("patience", math.inf)

    def birth(n: Array) -> Array:
        chances = joining(n)
        return sources(n) * np.where(chances <= 1 + EQUAL_WITHIN, chances, np.nan)

    rates = Rates(birth, death, min(own["capacity"], population))
    if queue.join_probability:
        extent = explore(rates, own["initial"])
        if extent.fault:
            raise NoAnswerError(f"join_probability is not between 0 and 1 at n = {extent.fault.n}")
        rates = extent.rates
    return _Station(rates, servers, _demands(queue, own), service_time, sources, joining, own["capacity"])


def _demands(queue: Queue, own: dict[str, float]) -> tuple[tuple[float, float], ...]:
    if not queue.schedule_steps:
        return ((math.inf, own["think_rate" if queue.finite_population else "arrival_rate"]),)
    lengths = [own[f"schedule.{step}.for"] for step in range(queue.schedule_steps - 1)] + [math.inf]
    demands = []
    for step, length in enumerate(lengths):
        if length > 0:
            demands.append((math.fsum(lengths[: step + 1]), own[f"schedule.{step}.rate"]))
        if math.isinf(length):
            break
    return tuple(demands)
