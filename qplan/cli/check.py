"""`qplan check`."""

import sys

from qplan.cli.inputs import MaxRuns, Paths, Settings, load_jobs


def check(paths: Paths, settings: Settings = None, max_runs: MaxRuns = None) -> None:
    """Validate scenario files, and show what they would run. Solves nothing."""
    from qplan.output.preview import show_preview

    show_preview(load_jobs(paths, settings, max_runs), sys.stdout)
