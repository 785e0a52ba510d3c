"""Checks analytic answers against the simulator, on a spread of a scenario's runs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from scipy import special

from qplan.engine.asks import Ask, all_formulas, asks_in, single_ask, text_of
from qplan.engine.columns import describe_ask, figure_sources
from qplan.engine.figures import Figures
from qplan.engine.results import Job
from qplan.engine.rows import build_rows
from qplan.engine.sizing import size
from qplan.engine.sizing.line import starting_values
from qplan.engine.table import Column, Row
from qplan.engine.units import to_report
from qplan.language.formula import Formula
from qplan.models.metrics import BOUNDS
from qplan.models.simulation import SOLVERS, UNSETTLED
from qplan.models.solver import Accuracy, SimulationSettings, Status
from qplan.sweep.expanding import Group, expand
from qplan.sweep.grid import run_total

FALSE_ALARM = 0.001
"""The chance that right answers are contradicted anywhere in one verification."""
_MOST_CUSTOMERS = 20_000_000
"""Stands in for the default `max_customers`, which one rare event would use up in every run."""
_CANDIDATES = 4096
_ATTEMPTS_PER_RUN = 10
_DEGREES_OF_FREEDOM = 29
_ROUNDING = 1e-9


class Verdict(StrEnum):
    AGREES = "agrees"
    DIFFERS = "differs"
    """An approximation is out by more than chance explains."""
    CONTRADICTED = "CONTRADICTED"
    TOO_RARE = "too rare to check"
    UNCHECKED = "not checked"


@dataclass(frozen=True)
class Claim:
    """An analytic figure of one run, in the report's unit."""

    ask: Ask
    column: Column
    value: float
    accuracy: Accuracy


@dataclass(frozen=True, eq=False)
class Sample:
    """One run, at its sized values if it has any, with what is claimed of it."""

    group: Group
    inputs: Row
    claims: tuple[Claim, ...]


@dataclass(frozen=True)
class Finding:
    claim: Claim
    simulated: float
    half_width: float
    verdict: Verdict


def can_simulate(job: Job) -> bool:
    return any(SOLVERS[0].accepts(variant.model) for variant in job.scenario.variants)


def choose_samples(job: Job, count: int) -> list[Sample]:
    """Up to `count` runs that have analytic figures, spread over the sweep, in their order there."""
    scenario, samples = job.scenario, list[Sample]()
    if scenario.simulation.max_customers == SimulationSettings().max_customers:
        scenario = replace(scenario, simulation=replace(scenario.simulation, max_customers=_MOST_CUSTOMERS))
    total = run_total(scenario.axes)
    numbers = np.arange(total) if total <= 16 * _CANDIDATES else np.unique(_spread(total, _CANDIDATES))
    groups = [group for group in expand(scenario, numbers) if SOLVERS[0].accepts(group.variant.model)]
    places = sorted(
        (run, index, row) for index, group in enumerate(groups) for row, run in enumerate(group.runs.tolist())
    )
    for place in _spread(len(places), max(_ATTEMPTS_PER_RUN * count, 100)):
        _, index, row = places[place]
        sample = _sample(job, groups[index].take(np.array([row])))
        samples += [sample] if sample else []
        if len(samples) == count:
            break
    return sorted(samples, key=lambda sample: int(sample.group.runs[0]))


def _spread(total: int, count: int) -> list[int]:
    """Distinct numbers below `total`: both ends, then steps of the golden ratio, which beat in time with no axis."""
    shares = np.arange(1, 3 * count) * (math.sqrt(5) - 1) / 2 % 1
    numbers = [0, total - 1, *(int(share * total) for share in shares), *range(min(total, count))]
    return list(dict.fromkeys(numbers))[: min(count, total)]


def _sample(job: Job, group: Group) -> Sample | None:
    scenario, model = job.scenario, group.variant.model
    if group.variant.method == "simulate":
        group = replace(group, variant=replace(group.variant, method="auto"))
    if scenario.sizing:
        if Figures(group.with_values(starting_values(group, scenario.sizing)), ()).simulated:
            return None
        sized = size(group, scenario.sizing, job.columns)
        if sized.status[0] != Status.OK:
            return None
        group = group.with_values(sized.values)
    figures = Figures(group, all_formulas(scenario), defaults=True)
    asks: dict[Ask, str] = {}
    for name, source in figure_sources(scenario).items():
        if (ask := single_ask(scenario, source) if isinstance(source, Formula) else source) is not None:
            asks.setdefault(ask, name)
    asks = asks | {ask: asks.get(ask, text_of(ask)) for ask in asks_in(scenario, model, all_formulas(scenario))}
    claims = tuple(claim for ask, name in asks.items() for claim in _claim(figures, ask, name))
    if not claims:
        return None
    inputs = [column for column in job.columns if column.role in ("model", "label", "var", "input")]
    return Sample(group, build_rows(inputs, figures, {}).row(0), claims)


def _claim(figures: Figures, ask: Ask, name: str) -> Iterator[Claim]:
    """Yields nothing for a figure that is simulated anyway, or that follows from overload alone."""
    figure, column = figures.figure(ask), describe_ask(figures.scenario, ask)
    if figure is None or column is None or figure.metric in BOUNDS:
        return
    for solver, _ in figures.choice.sources.get(figure.metric, ()):
        if solver.accuracy != Accuracy.SIMULATED:
            values = to_report(figures.scenario, figures.read(ask), column.time_power)
            if math.isfinite(values[0]) and (figure.part is not None or figures.status()[0] == Status.OK):
                yield Claim(ask, replace(column, name=name), float(values[0]), solver.accuracy)


def count_exact(samples: Sequence[Sample]) -> int:
    return sum(claim.accuracy == Accuracy.EXACT for sample in samples for claim in sample.claims)


def simulate(sample: Sample, comparisons: int) -> tuple[list[Finding], list[str]]:
    """The findings for one run, and the simulator's notes if it could not check it.

    `comparisons` is the number of exact claims in the whole verification, among which FALSE_ALARM is shared.
    """
    scenario = sample.group.scenario
    figures = Figures(sample.group, all_formulas(scenario), defaults=True, method="simulate")
    values = [figures.read(claim.ask) for claim in sample.claims]
    failed = figures.status()[0] > Status.UNSTABLE
    doubts = [text for _, text in figures.notes() if failed or text.endswith(UNSETTLED)]
    findings = []
    for claim, value in zip(sample.claims, values, strict=True):
        widths = figures.half_width(figures.figure(claim.ask))
        pair = np.array([value[0], 0.0 if widths is None else widths[0]])
        simulated, half_width = to_report(scenario, pair, claim.column.time_power).tolist()
        verdict = Verdict.UNCHECKED if doubts else judge(claim, simulated, half_width, comparisons)
        if claim.value or simulated or half_width:  # What cannot happen is not worth a line.
            findings.append(Finding(claim, simulated, half_width, verdict))
    return findings, doubts


def judge(claim: Claim, simulated: float, half_width: float, comparisons: int) -> Verdict:
    """Widens the 95% interval by Bonferroni's rule: as Student's t does or, for an unseen event, as Poisson's zero."""
    if math.isnan(simulated) or math.isinf(half_width):
        return Verdict.UNCHECKED
    chance = FALSE_ALARM / max(comparisons, 1)
    unseen = half_width > 0 and not simulated and claim.column.kind != "whole"
    if unseen:
        widening = math.log(chance) / math.log(0.05)
    else:
        widening = float(special.stdtrit(_DEGREES_OF_FREEDOM, chance / 2) / special.stdtrit(_DEGREES_OF_FREEDOM, 0.025))
    allowed = (0.0 if math.isinf(simulated) else widening * half_width) + _ROUNDING * abs(claim.value)
    if abs(claim.value - simulated) > allowed:
        return Verdict.CONTRADICTED if claim.accuracy == Accuracy.EXACT else Verdict.DIFFERS
    return Verdict.TOO_RARE if half_width > max(claim.value, simulated) > 0 or unseen else Verdict.AGREES
