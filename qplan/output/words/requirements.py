"""Whether the requirements hold, in words."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from qplan.engine.probing import compare
from qplan.engine.results import Comparison, RequirementOutcome, ScenarioResult
from qplan.output.words.focus import ends
from qplan.output.words.limits import bound_word, fixed_limit, is_on_limit, meets
from qplan.output.words.numbers import number, share
from qplan.output.words.text import capital, counted, listing, one_line, some_runs
from qplan.output.words.wording import Wording, is_renamed, label, spoken
from qplan.scenario.plan import Requirement

Level = Literal["pass", "fail", "warning", "done"]

STATUS_WORDS = {"error": "in error", "infeasible": "infeasible", "unresolved": "unresolved", "unstable": "unstable"}
"""The statuses that are not `ok`, gravest first, as they complete `the run is`."""


@dataclass(frozen=True)
class Verdict:
    level: Level
    text: str


def verdict(results: Sequence[ScenarioResult]) -> Verdict:
    outcomes = [outcome for result in results for outcome in result.requirements]
    failed = sum(not outcome.holds for outcome in outcomes)
    statuses: Counter[str] = Counter()
    for result in results:
        statuses.update(result.statuses)
    runs = statuses.total()
    troubles = listing([_trouble(status, statuses[status], runs) for status in STATUS_WORDS if statuses[status]])
    if failed:
        which = _every(failed) if failed == len(outcomes) else f"{failed} of {len(outcomes)} requirements"
        return Verdict("fail", f"{which} fail{'s' * (failed == 1)}{f'; {troubles}' if troubles else ''}.")
    held = f"{_every(len(outcomes))} hold{'s' * (len(outcomes) == 1)}"
    if troubles:
        text = f"{held}, but {troubles}." if outcomes else f"{capital(troubles)}."
        return Verdict("fail" if statuses["error"] else "warning", text)
    if outcomes:
        return Verdict("pass", f"{held}.")
    return Verdict("done", f"{counted(runs, 'run')} solved; no requirements were set.")


def _every(count: int) -> str:
    return {1: "The requirement", 2: "Both requirements"}.get(count, f"All {count} requirements")


def _trouble(status: str, count: int, total: int) -> str:
    return f"{some_runs(count, total)} {'is' if count == 1 else 'are'} {STATUS_WORDS[status]}"


def requirement_sentence(result: ScenarioResult, outcome: RequirementOutcome) -> str:
    return f"{one_line(outcome.requirement.text)} {requirement_finding(result, outcome)}"


def requirement_finding(result: ScenarioResult, outcome: RequirementOutcome) -> str:
    """What follows the requirement's text: the count of failing runs, then the worst run and its margin."""
    if not outcome.checked:
        return "applies to no run."
    finding = "holds" if outcome.holds else "is unresolved" if outcome.unresolved == outcome.failed else "fails"
    if outcome.checked > 1:
        finding += f" in {some_runs(outcome.failed or outcome.checked, outcome.checked)}"
    if 0 < outcome.unresolved < outcome.failed:
        finding += f" ({outcome.unresolved:,} of them unresolved)"
    if outcome.worst is None or (outcome.holds and outcome.comparison and outcome.comparison.operator[0] not in "<>"):
        return f"{finding}."
    wording, row = Wording(result.job, result.rows), outcome.worst.row(0)
    status, comparison = str(row["status"]), outcome.comparison
    if comparison and math.isfinite(comparison.value) and (status == "ok" or not meets(comparison) or outcome.holds):
        detail = f": {_margin(wording, comparison)}"
    else:
        detail = "" if status == "ok" or outcome.holds else f": the run is {STATUS_WORDS[status]}"
    if not (place := wording.at(row)) or (outcome.holds and not detail):
        return f"{finding}{detail}."
    if outcome.checked == 1:
        return f"{finding}{place}{detail}."
    said = f"{finding}. It is {'closest' if outcome.holds else 'worst'}{place}{detail}."
    return said if status == "ok" or outcome.holds else said + _worst_answered(result, wording, outcome.requirement)


def _worst_answered(result: ScenarioResult, wording: Wording, requirement: Requirement) -> str:
    """A run without an answer has no margin, so the worst of the others is named too, if it fails."""
    limit = None if requirement.when else fixed_limit(result, requirement.check)
    if limit is None or limit.subject.name not in wording.columns or not (found := ends(result, limit.subject)):
        return ""
    run = found[limit.operator[0] == "<"]
    comparison = compare(result.job, requirement.check, run)[0]
    if comparison is None or meets(comparison):
        return ""
    return f" Of the runs with an answer, the worst is{wording.at(run.row(0))}: {_margin(wording, comparison)}."


def _margin(wording: Wording, comparison: Comparison) -> str:
    shown, limit = wording.against(comparison)
    subject, gap = comparison.subject, comparison.value - comparison.limit
    said = f"{label(subject) if is_renamed(subject) else spoken(subject)} is {shown}"
    bound = bound_word(comparison)
    if comparison.operator[0] not in "<>" or math.isinf(gap):
        return said
    if comparison.half_width and abs(gap) <= comparison.half_width:
        return f"{said}, an interval that includes the {bound} of {limit}"
    if is_on_limit(comparison) or wording.is_sized_onto(comparison):
        return f"{said}, exactly the {bound}"
    if comparison.limit > 0 and comparison.value > 10 * comparison.limit:
        return f"{said}, {number(comparison.value / comparison.limit)} times the {bound} of {limit}"
    if 0 <= comparison.value < comparison.limit / 10:
        fraction = comparison.value / comparison.limit
        return f"{said}, {f'{share(fraction, 2)} of' if fraction > 0.001 else 'far below'} the {bound} of {limit}"
    size = wording.scale(subject, [gap]).text(abs(gap))
    if size.endswith("%"):
        size = f"{size[:-1]} percentage point{'s' * (size != '1%')}"
    return f"{said}, which is {size} {'above' if gap > 0 else 'below'} the {bound} of {limit}"
