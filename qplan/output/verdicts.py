"""What a pipeline needs to know of each scenario, as text that outlives the rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qplan.engine.results import RequirementOutcome, ScenarioResult
from qplan.language.errors import Location
from qplan.output.words.requirements import STATUS_WORDS, requirement_finding, verdict
from qplan.output.words.text import one_line, some_runs
from qplan.output.words.wording import Wording

_FAIL_IF_STRICT = ("infeasible", "unresolved", "unstable")


@dataclass(frozen=True)
class Check:
    """A requirement, or the demand that runs have a good status."""

    text: str
    finding: str
    """Completes a sentence that starts with `text`."""
    location: Location
    holds: bool
    is_requirement: bool = True
    is_error: bool = False

    @property
    def sentence(self) -> str:
        return f"{self.text} {self.finding}" if self.is_requirement else self.finding


@dataclass(frozen=True)
class ScenarioVerdict:
    file: str
    outline: ScenarioResult
    """Without its rows."""
    checks: tuple[Check, ...]
    answer: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return full_name(self.file, self.outline.scenario.name)

    @property
    def runs(self) -> int:
        return self.outline.job.runs

    @property
    def failures(self) -> list[Check]:
        return [check for check in self.checks if not check.holds]


def full_name(file: str, scenario: str) -> str:
    return one_line(file if scenario == file else f"{file} / {scenario}")


def judge(file: str, result: ScenarioResult, *, strict: bool = False, answer: tuple[str, ...] = ()) -> ScenarioVerdict:
    checks = [_requirement_check(result, outcome) for outcome in result.requirements]
    forbidden = ("error", *_FAIL_IF_STRICT) if strict else ("error",)
    checks += [_status_check(result, status) for status in forbidden if result.statuses.get(status)]
    outline = replace(result, rows=result.rows.take(np.arange(0)))
    return ScenarioVerdict(file, outline, tuple(checks), answer)


def _requirement_check(result: ScenarioResult, outcome: RequirementOutcome) -> Check:
    requirement = outcome.requirement
    finding = requirement_finding(result, outcome)
    return Check(one_line(requirement.text), finding, requirement.check.location, outcome.holds)


def _status_check(result: ScenarioResult, status: str) -> Check:
    count, row = result.statuses[status], result.examples[status].row(0)
    finding = f"{some_runs(count, result.job.runs)} {'is' if count == 1 else 'are'} {STATUS_WORDS[status]}"
    if place := Wording(result.job).at(row):
        finding += f",{' the first' * (count > 1)}{place}"
    if row["note"]:
        finding += f": {one_line(str(row['note'])).rstrip('.')}"
    is_error = status == "error"
    finding += "." if is_error else " (--strict)."
    text = f"no run is {STATUS_WORDS[status]}"
    return Check(text, finding, result.scenario.location, holds=False, is_requirement=False, is_error=is_error)


def overall(verdicts: Sequence[ScenarioVerdict]) -> str:
    """The verdict on everything, in a sentence that starts with one word: Passed, Failed, Error or Done."""
    failures = [check for each in verdicts for check in each.failures]
    if failures:
        word = "Error" if any(check.is_error for check in failures) else "Failed"
    else:
        word = "Passed" if any(each.checks for each in verdicts) else "Done"
    text = verdict([each.outline for each in verdicts]).text
    return f"{word}: {text[0].lower()}{text[1:]}"
