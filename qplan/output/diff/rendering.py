"""A comparison as plain text or Markdown, verdict first."""

from collections.abc import Iterator
from itertools import groupby

from qplan.output.diff.changes import Changes, Finding, Topic
from qplan.output.markdown import heading, table
from qplan.output.words.text import counted, one_line, some_runs

_MOST_MOVES = 15
_MOST_FINDINGS = 100
_TRIVIAL_MOVE = 1e-4
"""Not worth a line beside far larger ones."""


def text_lines(changes: Changes) -> Iterator[str]:
    yield _verdict(changes)
    for topic, findings, more in _sections(changes):
        yield from ("", topic.value)
        for scenario, group in groupby(findings, key=lambda finding: finding.scenario):
            yield f"  {scenario}"
            yield from (f"    {one_line(finding.text)}" for finding in group)
        if more:
            yield f"  and {more:,} more"


def markdown_lines(changes: Changes) -> Iterator[str]:
    yield from heading(_verdict(changes), failed=changes.fails)
    for topic, findings, more in _sections(changes):
        yield from (f"### {topic.value}", "")
        yield from table(("Scenario", "Change"), [(finding.scenario, finding.text) for finding in findings])
        if more:
            yield from (f"And {more:,} more.", "")


def _sections(changes: Changes) -> Iterator[tuple[Topic, list[Finding], int]]:
    """Each scenario's findings stay together, and the scenario with the weightiest comes first."""
    for topic in Topic:
        if findings := sorted(changes.findings.get(topic, ()), key=lambda finding: -finding.weight):
            shown = findings[:_MOST_FINDINGS]
            if topic is Topic.MOVES:
                least = min(findings[0].weight / 100, _TRIVIAL_MOVE)
                shown = [finding for finding in findings[:_MOST_MOVES] if finding.weight >= least]
            order = list(dict.fromkeys(finding.scenario for finding in shown))
            yield topic, sorted(shown, key=lambda finding: order.index(finding.scenario)), len(findings) - len(shown)


def _verdict(changes: Changes) -> str:
    failing, matched = changes.newly_failing, changes.matched_runs
    if not changes.findings:
        return f"No changes in {counted(matched, 'run')}."
    clauses = [
        f"{counted(failing, 'requirement')} newly fail{'s' * (failing == 1)}"
        if failing
        else "no requirement newly fails"
    ]
    limit = f"{100 * (changes.tolerance or 0):g}%"
    if changes.runs_past_tolerance:
        clauses.append(f"figures moved by more than {limit}{_where(changes.runs_past_tolerance, matched)}")
    elif changes.moved_runs:
        within = "" if changes.tolerance is None else f", none by more than {limit}"
        clauses.append(f"figures moved{_where(changes.moved_runs, matched)}{within}")
    else:
        clauses.append(f"no figure moved in {counted(matched, 'matching run')}" if matched else "no runs were compared")
    return f"{'Failed' if changes.fails else 'Passed'}: {'; '.join(clauses)}."


def _where(count: int, matched: int) -> str:
    return f" in {some_runs(count, matched)}" if matched > 1 else ""
