"""Pairs the scenarios of two output folders, and compares their requirements and tables."""

from pathlib import Path

from qplan.language.errors import Faults, Location, refusal
from qplan.output.diff.changes import Changes, Topic
from qplan.output.diff.reading import Stored, open_folder
from qplan.output.diff.tables import TableComparison
from qplan.output.manifest import RequirementRecord
from qplan.output.verdicts import full_name
from qplan.output.words.text import counted


def compare_folders(old_path: Path, new_path: Path, tolerance: float | None = None) -> Changes:
    """`tolerance` is a share of the old value. Raises InputError if a folder cannot be read."""
    faults = Faults()
    sides = []
    for path in (old_path, new_path):
        with faults.collecting():
            sides.append(open_folder(path))
    faults.raise_any()
    # Two folders of one file each are compared whatever the files were called.
    by_file = not (sides[0][0].folder == old_path and sides[1][0].folder == new_path)
    olds, news = ({_key(stored, by_file): stored for stored in side} for side in sides)
    changes = Changes(tolerance)
    for key in {**news, **olds}:
        _compare_scenario(olds.get(key), news.get(key), changes)
    return changes


def _key(stored: Stored, by_file: bool) -> tuple[str, str]:
    name = stored.record.name
    return (stored.folder.resolve().name, name) if by_file else ("", "" if name == stored.file else name)


def _compare_scenario(old: Stored | None, new: Stored | None, changes: Changes) -> None:
    either = new or old
    assert either
    name = full_name(either.file, either.record.name)
    _compare_requirements(name, old.record.requirements if old else [], new.record.requirements if new else [], changes)
    if not (old and new):
        changes.add(
            Topic.RUNS, name, f"scenario {'added' if new else 'removed'}, with {counted(either.record.runs, 'run')}"
        )
    elif old.has_table and new.has_table:
        TableComparison(name, old, new, changes).report()
    elif changes.tolerance is None:
        changes.add(Topic.NOT_COMPARED, name, "figures, since they were not written as CSV or Parquet")
    else:
        raise refusal(
            Location(str((new if old.has_table else old).folder)),
            "--tolerance needs the figures, but this folder has no CSV or Parquet",
            "include csv or parquet in --format",
        )


def _compare_requirements(
    name: str, old: list[RequirementRecord], new: list[RequirementRecord], changes: Changes
) -> None:
    olds, news = ({"".join(record.text.split()): record for record in side} for side in (old, new))
    for key, now in news.items():
        before = olds.get(key)
        if now.holds:
            if not (before and before.holds):
                changes.add(Topic.REQUIREMENTS, name, f"{now.text} {'now holds' if before else 'is new, and holds'}")
        elif not before or before.holds:
            changes.add(Topic.NEWLY_FAILING, name, f"{now.text}{'' if before else ' (new)'} {now.finding}")
        else:
            runs = counted(now.failed, "run") + (f" (was {before.failed:,})" if before.failed != now.failed else "")
            changes.add(Topic.REQUIREMENTS, name, f"{now.text} still fails, in {runs}")
    for key, before in olds.items():
        if key not in news:
            changes.add(Topic.REQUIREMENTS, name, f"{before.text} is no longer required")
