"""What a pipeline needs to know of each scenario, as text that outlives the rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qplan.engine.results import RequirementOutcome, ScenarioResult
from qplan.language.errors import Location
from qplan.output.words.caveats import troubles
from qplan.output.words.requirements import STATUS_WORDS, requirement_finding, verdict
from qplan.output.words.text import one_line
from qplan.output.words.wording import Wording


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
    if result.statuses.get("error") or strict:
        statuses = [status for status in STATUS_WORDS if result.statuses.get(status)]
        findings = dict(zip(statuses, troubles(result, Wording(result.job, result.rows)), strict=True))
        checks += [
            _status_check(result, status, findings[status]) for status in statuses if strict or status == "error"
        ]
    outline = replace(result, rows=result.rows.take(np.arange(0)))
    return ScenarioVerdict(file, outline, tuple(checks), answer)


def _requirement_check(result: ScenarioResult, outcome: RequirementOutcome) -> Check:
    requirement = outcome.requirement
    finding = requirement_finding(result, outcome)
    return Check(one_line(requirement.text), finding, requirement.check.location, outcome.holds)


def _status_check(result: ScenarioResult, status: str, finding: str) -> Check:
    is_error = status == "error"
    if not is_error:
        finding += f" With --strict, an {status} run fails."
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
