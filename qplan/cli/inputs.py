"""What the commands that read scenario files share: their options, and finding and checking the files."""

import os
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from qplan.language.errors import Faults, Location

if TYPE_CHECKING:
    from qplan.engine.results import Job
    from qplan.scenario.plan import ScenarioFile

_SUFFIXES = (".yaml", ".yml")

Paths = Annotated[
    list[Path],
    typer.Argument(metavar="PATH", help="Scenario files, or folders to search.", show_default=False, readable=False),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Replace a parameter or var in every scenario. Can be repeated."),
]
MaxRuns = Annotated[
    int | None,
    typer.Option("--max-runs", metavar="N", min=1, help="Refuse a scenario with more runs. Default: 100 million."),
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", metavar="N", min=1, help="Processes to use. Default: every core, where that pays."),
]
Summary = Annotated[
    Path | None, typer.Option("--summary", metavar="FILE", help="Append the outcome to this file as Markdown.")
]


def load_jobs(
    paths: Sequence[Path], settings: Sequence[str] | None = None, max_runs: int | None = None, out: Path | None = None
) -> "list[tuple[ScenarioFile, list[Job]]]":
    """Reads and checks every file before anything runs; one InputError holds the faults of all.

    `settings` are as typed after `--set`. A search of a folder leaves out `out`.
    """
    from qplan.engine.preparing import load_and_prepare
    from qplan.language.suggest import did_you_mean
    from qplan.scenario.limits import DEFAULT_MAX_RUNS
    from qplan.scenario.loading import load_file

    values = parse_settings(settings)
    faults = Faults()
    loaded = []
    for path in _find_files(paths, out, faults):
        with faults.collecting():
            loaded.append(load_and_prepare(partial(load_file, path, values), max_runs or DEFAULT_MAX_RUNS))
    faults.raise_any()
    known = {
        column.name for _, jobs in loaded for job in jobs for column in job.columns if column.role in ("input", "var")
    }
    for name, value in values.items():
        if all(name in file.unused_settings for file, _ in loaded):
            faults.add(
                _setting_location(f"{name}={value}", len(name)),
                f"no scenario has a use for '{name}'",
                did_you_mean(name, sorted(known - {name}))
                or "--set takes a parameter of the model, or a name under 'vars'",
            )
    faults.raise_any()
    return loaded


def parse_settings(settings: Sequence[str] | None) -> dict[str, str]:
    """A later value for a name replaces an earlier one."""
    faults = Faults()
    values = {}
    for setting in settings or ():
        name, _, value = (part.strip() for part in setting.partition("="))
        if name and value:
            values[name] = value
        else:
            faults.add(
                _setting_location(setting, len(setting)),
                "--set needs a name and a value",
                "write name=value, as in --set service_time=2ms",
            )
    faults.raise_any()
    return values


def _setting_location(setting: str, length: int) -> Location:
    return Location("--set", 0, 1, length, setting)


def _find_files(paths: Sequence[Path], out: Path | None, faults: Faults) -> list[Path]:
    """Each file once, however many times it is named. A missing one is left for the reader to report."""
    files: dict[str, Path] = {}
    for path in paths:
        found = list(_search(path, out, faults)) if os.path.isdir(path) else [path]  # noqa: PTH112
        if not found:
            faults.add(Location(str(path)), "this folder holds no .yaml or .yml file", "`qplan init` writes a starter")
        for file in found:
            files.setdefault(os.path.realpath(file), file)
    return list(files.values())


def _search(folder: Path, out: Path | None, faults: Faults) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        faults.add(Location(error.filename), f"cannot read this folder: {error.strerror}")

    skipped = out and os.path.realpath(out)
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = sorted(
            name for name in folders if not name.startswith(".") and os.path.realpath(Path(parent, name)) != skipped
        )
        for name in sorted(names):
            if name.lower().endswith(_SUFFIXES) and not name.startswith("."):
                yield Path(parent, name)
