"""`least` and `greatest`: picks the way to search, and says what binds the answer."""

from dataclasses import replace

import numpy as np

from qplan.engine.asks import look_up, names_read, single_ask
from qplan.engine.choice import ANALYTIC
from qplan.engine.figures import as_column
from qplan.engine.sizing.answer import Answer
from qplan.engine.sizing.explaining import Explainer
from qplan.engine.sizing.judge import Block, Judge
from qplan.engine.sizing.line import Line, line_for
from qplan.engine.sizing.scan import scan
from qplan.engine.sizing.search import Search
from qplan.engine.table import Column
from qplan.language.formula import Formula
from qplan.models.arrays import Array, Rows
from qplan.scenario.plan import Sizing
from qplan.sweep.expanding import Group

MOST_SCANNED = 1_000_000
_GRID_POINTS = 17


def find_extreme(group: Group, sizing: Sizing, columns: tuple[Column, ...]) -> Answer:
    judge, line = Judge(group, sizing), line_for(group, sizing.ranges[0])
    line = replace(line, start=_estimated_start(judge, line))
    if judge.simulated:
        line = replace(
            line, start=_analytic_start(group, sizing, line), tolerance=group.scenario.simulation.precision / 4
        )
    search = _search(judge, line)
    answer = Answer.of({sizing.names[0]: search.good.copy()}, [condition.text for condition in sizing.conditions])
    explainer = Explainer(judge, columns)
    explainer.give_up(answer, np.flatnonzero(np.isnan(search.good)), search.conflict)
    _settle_at_end(answer, search, np.flatnonzero(~np.isnan(search.good) & np.isnan(search.bad)))
    _settle_at_edge(answer, search, np.flatnonzero(~np.isnan(search.good) & ~np.isnan(search.bad)), explainer)
    return answer


def _estimated_start(judge: Judge, line: Line) -> Array:
    group, name, estimate = judge.group, judge.sizing.names[0], np.full(len(line.start), np.nan)
    for sides in judge.sides:
        ask = single_ask(group.scenario, sides.figure) if sides else None
        if sides and isinstance(ask, str) and not sides.limit.calls and sides.limit.names <= group.inputs.keys():
            limit = as_column(sides.limit.evaluate(group), len(group))
            with np.errstate(all="ignore"):
                own = group.variant.model.search_estimate(name, ask, limit, group.inputs)
            estimate = estimate if own is None else np.fmax(estimate, own)
    return np.where(np.isfinite(estimate), np.clip(estimate, line.lower, line.upper), line.start)


def _analytic_start(group: Group, sizing: Sizing, line: Line) -> Array:
    for model in (group.variant.model, group.variant.model.simplified()):
        like = replace(group, variant=replace(group.variant, model=model))
        estimate = _search(Judge(like, sizing, ANALYTIC), replace(line, tolerance=1e-3)).good
        if not np.isnan(estimate).any():
            return np.where(line.endless & (estimate == line.upper), line.start, estimate)
    return line.start


def _search(judge: Judge, line: Line) -> Search:
    span = judge.sizing.ranges[0]
    search = Search(judge, line, -1 if judge.sizing.goal == "least" else 1)
    rows = np.flatnonzero(line.lower <= line.upper)
    careful = not (judge.simulated or _is_monotone(judge))
    if careful and np.isfinite(span.greatest - span.least):
        rows = _scan_whole(search, rows) if line.whole else _scan_grid(search, rows)
    search.seek(rows[np.isnan(search.good[rows])])
    if careful:
        _look_again(search, rows[np.isnan(search.good[rows]) & (judge.errors[rows] == 0)])
    search.narrow(rows[~np.isnan(search.good[rows])])
    return search


def _is_monotone(judge: Judge) -> bool:
    """Whether each condition is known to turn at most once, so that galloping cannot miss anything."""
    scenario, variant, name = judge.group.scenario, judge.group.variant, judge.sizing.names[0]
    moving = set(judge.changed)
    knock_on = moving & (variant.parameters.keys() - {name})
    if name in scenario.vars or knock_on or (name == "servers" and "arrival_rate" in moving):
        return False

    def is_still(formula: Formula | str) -> bool:
        read = () if isinstance(formula, str) else names_read(scenario, [formula])
        return all(ask in judge.group.inputs and ask not in moving for ask in read)

    def turns_once(figure: Formula) -> bool:
        ask = single_ask(scenario, figure)
        found = look_up(variant.model, ask) if ask is not None else None
        if ask is None or found is None:
            return ask == name or is_still(figure)
        metric = found[0].name if found[1] is None else f"{found[1]}.{found[0].name}"
        return (isinstance(ask, str) or is_still(ask.argument)) and variant.model.is_monotone(name, metric)

    return all(sides and sides.sign and is_still(sides.limit) and turns_once(sides.figure) for sides in judge.sides)


def _ends(search: Search) -> tuple[Array, Array]:
    """The favoured end of each run's line, and the other."""
    return (search.line.lower, search.line.upper)[:: -search.favoured]  # type: ignore[return-value]


def _scan_whole(search: Search, rows: Rows) -> Rows:
    """Tries every value from the favoured end. Returns the rows whose range was too long to finish."""
    first, last = _ends(search)
    widths = np.abs(last - first)[rows] + 1

    def candidate(rows: Rows, numbers: Array) -> Array:
        return first[rows] - search.favoured * numbers

    found, broken = scan(search.judge, rows, candidate, np.minimum(widths, MOST_SCANNED))
    search.good[rows] = candidate(rows, found)
    search.bad[rows] = candidate(rows, np.where(found > 0, found - 1, np.nan))
    return rows[np.isnan(found) & np.isnan(broken) & (widths > MOST_SCANNED)]


def _scan_grid(search: Search, rows: Rows) -> Rows:
    """A coarse look from the favoured end, which finds the right stretch of most curves that turn."""
    first, last = _ends(search)

    def candidate(rows: Rows, numbers: Array) -> Array:
        share = numbers / (_GRID_POINTS - 1)
        return first[rows] * (1 - share) + last[rows] * share

    found, _ = scan(search.judge, rows, candidate, np.full(len(rows), _GRID_POINTS))
    search.good[rows] = candidate(rows, found)
    search.reject(rows[found > 0], candidate(rows, found - 1)[found > 0])
    return rows


def _look_again(search: Search, rows: Rows) -> None:
    """Before calling a target impossible, tries many values: a condition that turns may hold in a narrow window."""
    line, points = search.line, 256 if search.judge.quick else 32

    def candidate(rows: Rows, numbers: Array) -> Array:
        start = line.start[rows]
        if line.whole:
            values = np.maximum(line.lower[rows], start - points // 2) + numbers
        else:
            values = start * 1000.0 ** (2 * numbers / points - 1)
        return np.clip(values, line.lower[rows], line.upper[rows])

    found, _ = scan(search.judge, rows, candidate, np.full(len(rows), points))
    search.good[rows] = candidate(rows, found)


def _settle_at_end(answer: Answer, search: Search, rows: Rows) -> None:
    """The conditions hold at the very end of the range."""
    judge, name = search.judge, search.judge.sizing.names[0]
    answer.reasons[rows] = Answer.RANGE
    answer.fraction[rows] = search.good[rows]
    endless = rows[search.line.endless[rows] & (search.favoured > 0)]
    if len(endless):
        unlimited = judge(endless, {name: np.full(len(endless), np.inf)}).feasible
        answer.values[name][endless[unlimited]] = np.inf
        answer.notes.append(
            (endless, f"the conditions set no upper limit on {name}; give a range, or another condition")
        )


def _settle_at_edge(answer: Answer, search: Search, rows: Rows, explainer: Explainer) -> None:
    if not len(rows):
        return
    judge, name = search.judge, search.judge.sizing.names[0]
    beyond = judge(rows, {name: search.bad[rows]})
    shares = np.where(beyond.holds, -np.inf, 1.0)
    if judge.sizing.gives_fraction:
        within = judge(rows, {name: search.good[rows]})
        with np.errstate(all="ignore"):
            crossing = np.clip(beyond.slack / (beyond.slack - within.slack), 0, 1)
        shares = np.where(beyond.holds | np.isnan(crossing), shares, crossing)
        answer.fraction[rows] = search.good[rows] - np.where(beyond.block == Block.NONE, 1 - shares.max(axis=0), 0)
    answer.reasons[rows] = Answer.FIRST_CONDITION + shares.argmax(axis=0)
    answer.reasons[rows[beyond.block == Block.NOT_ALLOWED]] = Answer.RANGE
    answer.reasons[rows[beyond.block == Block.UNSTABLE]] = Answer.STABILITY
    unsolved = (beyond.block == Block.ERROR) | ~(
        search.line.touching(search.good[rows], search.bad[rows], rows) | search.abandoned[rows]
    )
    explainer.give_up_on_errors(answer, rows[unsolved])
    # Among real values some always lie too near the limit to decide; the answer is the last that surely holds.
    doubtful = rows[(search.abandoned[rows] | (beyond.undecided & search.line.whole)) & ~unsolved]
    explainer.give_up_between(answer, doubtful, search.good, search.bad)
