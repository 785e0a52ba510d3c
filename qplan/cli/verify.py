"""`qplan verify`."""

import sys
from typing import Annotated

import typer

from qplan.cli.guard import ExitStatus
from qplan.cli.inputs import MaxRuns, Paths, Settings, load_jobs


def verify(
    paths: Paths,
    runs: Annotated[int, typer.Option(metavar="N", min=1, help="Runs to simulate from each scenario.")] = 5,
    settings: Settings = None,
    max_runs: MaxRuns = None,
) -> None:
    """Simulate a spread of the runs beside their analytic answers.

    Fails if an exact one is contradicted.
    """
    loaded = load_jobs(paths, settings, max_runs)

    from qplan.engine.verify import Verdict, choose_samples, count_exact, simulate
    from qplan.output.verification import VerificationPrinter

    chosen = [(file, job, choose_samples(job, runs)) for file, jobs in loaded for job in jobs]
    comparisons = sum(count_exact(samples) for _, _, samples in chosen)
    printer, everything = VerificationPrinter(sys.stdout), []
    for file, job, samples in chosen:
        printer.scenario(file, job, len(samples))
        for sample in samples:
            findings, doubts = simulate(sample, comparisons)
            printer.run(job, sample, findings, doubts)
            everything += findings
    printer.conclusion(everything)
    contradicted = any(finding.verdict == Verdict.CONTRADICTED for finding in everything)
    raise typer.Exit(ExitStatus.FAILED if contradicted else ExitStatus.DONE)
