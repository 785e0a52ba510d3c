"""Which files a run writes, and under which names."""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from qplan.engine.results import Job
from qplan.language.errors import Faults, Location
from qplan.output.manifest import MANIFEST
from qplan.output.names import distinct_names, safe_name
from qplan.scenario.plan import ScenarioFile

INDEX = "index.html"
_TABLES = ("csv", "parquet")
_DOCUMENTS = ("html", "xlsx")


@dataclass(frozen=True, eq=False)
class Layout:
    """The results of one scenario file, all in one folder."""

    file: ScenarioFile
    jobs: Sequence[Job]
    folder: str
    documents: dict[str, str]
    """Format → file name."""
    tables: dict[str, dict[str, str]]
    """Scenario → format → file name."""

    @property
    def files(self) -> list[str]:
        """The manifest comes last, so that it is the last to move into place."""
        return [*self.documents.values(), *(name for each in self.tables.values() for name in each.values()), MANIFEST]

    @property
    def csv_names(self) -> dict[str, str]:
        return {scenario: names["csv"] for scenario, names in self.tables.items() if "csv" in names}


def plan_layouts(
    loaded: Sequence[tuple[ScenarioFile, Sequence[Job]]], formats: Collection[str], out: Path
) -> list[Layout]:
    """Refuses two files whose results would share a folder, and results that would replace an input."""
    faults = Faults()
    layouts: dict[str, Layout] = {}
    inputs = input_paths([file for file, _ in loaded])
    for file, jobs in loaded:
        layout = _layout(file, jobs, formats)
        location = Location(str(file.path))
        first = layouts.setdefault(layout.folder.casefold(), layout)
        if first is not layout:
            message = f"this file and {first.file.path} have the same name, so both would write to {out / first.folder}"
            faults.add(location, message, "rename one, or run them apart with different --out folders")
        for name in layout.files:
            if os.path.realpath(path := out / layout.folder / name) in inputs:
                faults.add(location, f"the results would replace {path}, which is an input", "choose another --out")
    faults.raise_any()
    return list(layouts.values())


def input_paths(files: Sequence[ScenarioFile]) -> set[str]:
    """The real path of every scenario file and table."""
    return {os.path.realpath(file.path.parent / source.name) for file in files if file.path for source in file.sources}


def _layout(file: ScenarioFile, jobs: Sequence[Job], formats: Collection[str]) -> Layout:
    stem = safe_name(file.name)
    documents = {kind: f"{stem}.{kind}" for kind in _DOCUMENTS if kind in formats}
    tables = {
        scenario: {kind: f"{name}.{kind}" for kind in _TABLES if kind in formats}
        for scenario, name in distinct_names(job.scenario.name for job in jobs).items()
    }
    return Layout(file, jobs, f"_{stem}" if stem.casefold() == INDEX else stem, documents, tables)
