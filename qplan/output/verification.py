"""What `qplan verify` prints: for each run, analytic and simulated figures side by side."""

import math
from collections.abc import Sequence
from typing import TextIO

from qplan.engine.results import Job
from qplan.engine.verify import Finding, Sample, Verdict, can_simulate
from qplan.models.solver import Accuracy
from qplan.output.terminal_text import Screen, Style, width_of
from qplan.output.words.text import capital, counted
from qplan.output.words.wording import Wording, margin
from qplan.scenario.plan import ScenarioFile

_HEADER = ("figure", "accuracy", "analytic", "simulated", "± 95%", "difference", "")
_RIGHT = (False, False, True, True, True, True, False)
_STYLES: dict[Verdict, Style] = {
    Verdict.AGREES: "plain",
    Verdict.DIFFERS: "warning",
    Verdict.CONTRADICTED: "fail",
    Verdict.TOO_RARE: "dim",
    Verdict.UNCHECKED: "dim",
}
_DIGITS = 4


class VerificationPrinter:
    def __init__(self, stream: TextIO) -> None:
        self._screen = Screen(stream)

    def scenario(self, file: ScenarioFile, job: Job, samples: int) -> None:
        if samples:
            extent = f"{samples:,} of {counted(job.runs, 'run')}"
        elif can_simulate(job):
            extent = "no stable run with an analytic answer to check"
        else:
            extent = "not checked, as only queues in their steady state can be simulated"
        place = file.path.name if file.path else file.name
        self._screen.paragraph(f"{place}, {job.scenario.name}: {extent}", "bold")
        self._screen.line()

    def run(self, job: Job, sample: Sample, findings: Sequence[Finding], doubts: Sequence[str]) -> None:
        screen, wording, row = self._screen, Wording(job), sample.inputs
        sized = [wording.named(column, row[column.name]) for column in job.columns if column.sized]
        parts = [str(row["model"]) if not job.column("model").identifies else "", wording.run(row), *sized]
        screen.paragraph(", ".join(filter(None, parts)))
        table = [
            [screen.fit(cell) for cell in cells] for cells in (_HEADER, *(_cells(wording, each) for each in findings))
        ]
        widths = [max(map(width_of, column)) for column in zip(*table, strict=True)]
        screen.row(table[0], widths, _RIGHT, "dim")
        for cells, finding in zip(table[1:], findings, strict=True):
            screen.row(cells, widths, _RIGHT, _STYLES[finding.verdict])
        for doubt in doubts:
            screen.paragraph(capital(doubt), "warning")
        screen.line()

    def conclusion(self, findings: Sequence[Finding]) -> None:
        checked = [each for each in findings if each.verdict not in (Verdict.TOO_RARE, Verdict.UNCHECKED)]
        exact = [each for each in checked if each.claim.accuracy == Accuracy.EXACT]
        wrong = sum(each.verdict == Verdict.CONTRADICTED for each in exact)
        if wrong:
            text = f"Simulation contradicts {wrong:,} of {counted(len(exact), 'exact figure')}."
            self._screen.paragraph(text, tag="FAIL", tag_style="fail")
        elif exact:
            text = f"Simulation contradicts none of {counted(len(exact), 'exact figure')}."
            self._screen.paragraph(text, tag="PASS", tag_style="pass")
        if approximate := len(checked) - len(exact):
            out = [each for each in checked if each.verdict == Verdict.DIFFERS]
            text = f"Out by more than chance: {len(out):,} of {counted(approximate, 'approximate figure')}"
            if out:
                worst = max(out, key=lambda each: abs(_difference(each)))
                text += f"; the furthest is {worst.claim.column.name}, by {_percentage(_difference(worst))}"
            self._screen.paragraph(text + ".", "warning" if out else "plain")
        if skipped := len(findings) - len(checked):
            self._screen.paragraph(f"{counted(skipped, 'figure')} could not be checked in runs of this length.")
        if not findings:
            self._screen.paragraph("Nothing was checked.", "warning")


def _difference(finding: Finding) -> float:
    """Of the analytic figure, relative to the simulated one."""
    return finding.claim.value / finding.simulated - 1 if finding.simulated else math.inf


def _percentage(share: float) -> str:
    return f"{round(share, 4) + 0.0:+,.2%}".replace("-", "−") if math.isfinite(share) else "–"


def _cells(wording: Wording, finding: Finding) -> tuple[str, ...]:
    claim = finding.claim
    scale = wording.scale(claim.column, [claim.value or finding.simulated])
    return (
        claim.column.name,
        claim.accuracy.name.lower(),
        scale.text(claim.value, _DIGITS),
        scale.text(finding.simulated, _DIGITS),
        scale.with_unit(margin(finding.simulated, finding.half_width, scale)),
        _percentage(_difference(finding)) if finding.verdict != Verdict.TOO_RARE else "–",
        finding.verdict,
    )
