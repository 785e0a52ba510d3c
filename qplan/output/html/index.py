"""The page that lists every file's verdict and headline answer."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from qplan.output.html.page import link, write_page
from qplan.output.words.requirements import Verdict
from qplan.output.words.text import counted

_GRAVITY = {"fail": 0, "warning": 1}
_KINDS = {".html": "Report", ".xlsx": "Workbook"}


@dataclass(frozen=True)
class IndexEntry:
    name: str
    """Of the folder, beside the index, that holds the results."""
    title: str
    level: str
    verdict: str
    headline: str
    files: tuple[str, ...]
    """Names within that folder."""


def write_index(path: Path, entries: Sequence[IndexEntry]) -> None:
    """Files that need attention come first."""
    ordered = sorted(entries, key=lambda entry: (_GRAVITY.get(entry.level, len(_GRAVITY)), entry.name))
    write_page(path, "index.html", verdict=_overall(entries), entries=[(entry, _links(entry)) for entry in ordered])


def _links(entry: IndexEntry) -> dict[str, str]:
    """Addresses by their text: the report, the workbook, then the tables."""
    kinds = list(_KINDS)
    files = sorted(
        entry.files, key=lambda name: kinds.index(Path(name).suffix) if Path(name).suffix in kinds else len(kinds)
    )
    return {_KINDS.get(Path(name).suffix, name): link(entry.name, name) for name in files if name != "manifest.json"}


def _overall(entries: Sequence[IndexEntry]) -> Verdict:
    levels, plans = Counter(entry.level for entry in entries), counted(len(entries), "plan")
    if levels["fail"]:
        return Verdict("fail", f"{levels['fail']} of {plans} fail{'s' * (levels['fail'] == 1)}.")
    if levels["warning"]:
        return Verdict(
            "warning", f"No requirement fails, but some runs of {counted(levels['warning'], 'plan')} have no answer."
        )
    return (
        Verdict("pass", f"{plans} solved, and every requirement holds.")
        if levels["pass"]
        else Verdict("done", f"{plans} solved.")
    )
