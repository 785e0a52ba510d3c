"""manifest.json: what a result folder holds and what it came from. It has no times and no paths of the machine.

Within a format version, fields are only added, and each new one has a default: old folders must always open.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from qplan.engine.results import RequirementOutcome, ScenarioResult
from qplan.engine.table import Column, Role
from qplan.language.errors import Location, refusal
from qplan.output.dialects import Dialect
from qplan.output.words.requirements import Level, requirement_finding

MANIFEST = "manifest.json"
FORMAT_VERSION = 1


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class InputRecord(_Record):
    file: str
    sha256: str


class ColumnRecord(_Record):
    name: str
    role: Role
    kind: Literal["number", "share", "whole", "text"]
    time_power: float = 0
    varied_by: Literal["sweep", "cases", "size"] | None = None

    def column(self) -> Column:
        return Column(self.name, self.role, self.kind, self.name, "", self.time_power, sized=self.varied_by == "size")


class RequirementRecord(_Record):
    text: str
    holds: bool
    checked: int
    failed: int
    unresolved: int
    finding: str


class ScenarioRecord(_Record):
    name: str
    runs: int
    statuses: dict[str, int]
    requirements: list[RequirementRecord]
    time_unit: str
    units_stated: bool = True
    csv: str | None = None
    parquet: str | None = None
    columns: list[ColumnRecord]


class Manifest(_Record):
    format_version: int
    qplan_version: str
    name: str
    title: str
    level: Level
    verdict: str
    headline: str
    inputs: list[InputRecord]
    settings: dict[str, str]
    csv_dialect: Dialect
    files: list[str]
    scenarios: list[ScenarioRecord]

    def write(self, path: Path) -> None:
        text = json.dumps(self.model_dump(exclude_defaults=True), indent=2, ensure_ascii=False)
        path.write_bytes(f"{text}\n".encode(errors="replace"))


def read_manifest(folder: Path) -> Manifest:
    """Raises InputError if it is missing, damaged, another program's, or of a later format."""
    path = folder / MANIFEST
    location, advice = Location(str(path)), "write the folder again with `qplan run`"
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise refusal(location, f"cannot read this file: {error.strerror}", advice) from None
    except (ValueError, RecursionError):
        raise refusal(location, "this file is damaged: it is not JSON", advice) from None
    version = content.get("format_version") if isinstance(content, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        message = f"these results are in format {version}, and this qplan reads up to format {FORMAT_VERSION}"
        raise refusal(location, message, "upgrade qplan")
    try:
        return Manifest.model_validate(content)
    except ValidationError as error:
        field = ".".join(map(str, error.errors()[0]["loc"])) or "format_version"
        raise refusal(location, f"this is not a whole qplan manifest: '{field}' is missing or wrong", advice) from None


def scenario_record(result: ScenarioResult, tables: Mapping[str, str]) -> ScenarioRecord:
    """`tables` holds the scenario's file name for each format that has one."""
    scenario = result.scenario
    by_cases = {name for axis in scenario.axes if axis.name == "cases" for name in (*axis.numbers, *axis.labels)}
    return ScenarioRecord(
        name=scenario.name,
        runs=result.job.runs,
        statuses=dict(sorted(result.statuses.items())),
        requirements=[_requirement_record(result, outcome) for outcome in result.requirements],
        time_unit=scenario.report_unit,
        units_stated=scenario.units_stated,
        csv=tables.get("csv"),
        parquet=tables.get("parquet"),
        columns=[_column_record(column, column.name in by_cases) for column in result.job.columns],
    )


def _requirement_record(result: ScenarioResult, outcome: RequirementOutcome) -> RequirementRecord:
    return RequirementRecord(
        text=outcome.requirement.text,
        holds=outcome.holds,
        checked=outcome.checked,
        failed=outcome.failed,
        unresolved=outcome.unresolved,
        finding=requirement_finding(result, outcome),
    )


def _column_record(column: Column, by_cases: bool) -> ColumnRecord:
    return ColumnRecord(
        name=column.name,
        role=column.role,
        kind=column.kind,
        time_power=column.time_power,
        varied_by="size" if column.sized else ("cases" if by_cases else "sweep") if column.identifies else None,
    )
