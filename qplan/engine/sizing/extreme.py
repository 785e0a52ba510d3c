"""`least` and `greatest`: picks the way to search, and says what binds the answer."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qplan.engine.asks import single_ask
from qplan.engine.choice import ANALYTIC
from qplan.engine.figures import as_column
from qplan.engine.sizing.answer import Answer
from qplan.engine.sizing.explaining import Explainer
from qplan.engine.sizing.judge import Judge
from qplan.engine.sizing.line import Line, line_for
from qplan.engine.sizing.monotonicity import is_monotone
from qplan.engine.sizing.search import Search
from qplan.engine.sizing.trial import Block
from qplan.engine.sizing.windows import look_again, scan_range
from qplan.engine.table import Column
from qplan.models.arrays import Array, Rows
from qplan.models.model import Model
from qplan.scenario.plan import Sizing
from qplan.sweep.expanding import Group


def find_extreme(group: Group, sizing: Sizing, columns: tuple[Column, ...]) -> Answer:
    judge, line = Judge(group, sizing), line_for(group, sizing.ranges[0])
    line = replace(line, start=_estimated_start(judge, line))
    if judge.simulated:
        start = _rough_answer(group, sizing, line, ANALYTIC, (group.variant.model, group.variant.model.simplified()))
        line = replace(line, start=start, tolerance=group.scenario.simulation.precision / 4)
    elif not judge.quick and sizing.names == ("servers",):
        # Each server more makes an exact solution much dearer, so overshooting is worth avoiding.
        line = replace(line, start=_rough_answer(group, sizing, line, "approximate", (group.variant.model,)))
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


def _rough_answer(group: Group, sizing: Sizing, line: Line, method: str, models: Sequence[Model]) -> Array:
    """For each run, the answer of the first model that has one by a quicker method; else the line's own start."""
    rough = np.full(len(group), np.nan)
    for model in models:
        if np.isnan(rough).any():
            like = replace(group, variant=replace(group.variant, model=model))
            found = _search(Judge(like, sizing, method), replace(line, tolerance=1e-3)).good
            rough = np.where(np.isnan(rough), found, rough)
    return np.where(np.isnan(rough) | (line.endless & (rough >= line.upper)), line.start, rough)


def _search(judge: Judge, line: Line) -> Search:
    span = judge.sizing.ranges[0]
    search = Search(judge, line, -1 if judge.sizing.goal == "least" else 1)
    rows = np.flatnonzero(line.lower <= line.upper)
    judge.careful = not (judge.simulated or is_monotone(judge))
    unproven = scan_range(search, rows) if judge.careful and np.isfinite(span.greatest - span.least) else rows
    search.seek(unproven[np.isnan(search.good[unproven])])
    if judge.careful:
        doubtful = np.isnan(search.good) & (judge.errors == 0) & ~judge.ever_simulated
        look_again(search, unproven[doubtful[unproven]])
    if search.favoured > 0 and judge.group.variant.parameters[span.name].unlimited:
        search.try_unlimited(np.flatnonzero(np.isfinite(search.good) & line.endless))
    search.narrow(np.flatnonzero(np.isfinite(search.good)))
    return search


def _settle_at_end(answer: Answer, search: Search, rows: Rows) -> None:
    """The conditions hold at the very end of the range."""
    name = search.judge.sizing.names[0]
    answer.reasons[rows] = Answer.RANGE
    answer.fraction[rows] = search.good[rows]
    endless = rows[search.line.endless[rows] & (search.favoured > 0)]
    answer.values[name][endless] = np.inf
    answer.unbounded[endless] = np.isfinite(search.good[endless])
    answer.notes.append((endless, f"the conditions set no upper limit on {name}; give a range, or another condition"))


def _settle_at_edge(answer: Answer, search: Search, rows: Rows, explainer: Explainer) -> None:
    if not len(rows):
        return
    judge, name = search.judge, search.judge.sizing.names[0]
    beyond = judge.recall(rows, {name: search.bad[rows]})
    shares = np.where(beyond.holds, -np.inf, 1.0)
    if judge.sizing.gives_fraction:
        within = judge.recall(rows, {name: search.good[rows]})
        with np.errstate(all="ignore"):
            crossing = np.clip(beyond.slack / (beyond.slack - within.slack), 0, 1)
        shares = np.where(beyond.holds | np.isnan(crossing), shares, crossing)
        answer.fraction[rows] = search.good[rows] - np.where(beyond.block == Block.NONE, 1 - shares.max(axis=0), 0)
    answer.reasons[rows] = Answer.FIRST_CONDITION + shares.argmax(axis=0)
    answer.reasons[rows[beyond.block == Block.NOT_ALLOWED]] = Answer.RANGE
    if not search.line.whole and search.favoured < 0:
        vanishing = rows[(beyond.block == Block.NOT_ALLOWED) & (search.bad[rows] == 0)]
        answer.notes.append((vanishing, f"the conditions hold however near {name} comes to 0"))
    answer.reasons[rows[beyond.block == Block.UNSTABLE]] = Answer.STABILITY
    unsolved = (beyond.block == Block.ERROR) | ~(search.settled[rows] | search.abandoned[rows])
    explainer.give_up_on_errors(answer, rows[unsolved], search.good)
    # Among real values some always lie too near the limit to decide; the answer is the last that surely holds.
    doubtful = rows[(search.abandoned[rows] | (beyond.undecided & search.line.whole)) & ~unsolved]
    explainer.give_up_between(answer, doubtful, search.good, search.bad)
