"""Markdown for a step summary or a comment on a pull request."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from qplan.output.verdicts import ScenarioVerdict, overall
from qplan.output.words.text import one_line, shorten

MOST_BYTES = 1_000_000
"""GitHub drops a step summary of more than 1 MiB. What is left over is for whatever the step appends next."""

_LONGEST_TEXT = 1000
_CUT = "\nThe rest is left out, to keep this summary within its size limit.\n"
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "@": "@&#8203;"}
# An underscore between letters, and a sign with a space after it, mean nothing to Markdown.
_MARKUP = re.compile(r"[\\`*\[\]|~$#@]|(?<![^\W_])_|_(?![^\W_])|&(?! )|<(?!=? )|^[->+]")


def escape(text: str) -> str:
    """Users' text, to be shown as it is: no markup and no mention of a person."""
    return _MARKUP.sub(lambda found: _ENTITIES.get(found[0], f"\\{found[0]}"), shorten(one_line(text), _LONGEST_TEXT))


def heading(verdict: str, *, failed: bool) -> Iterator[str]:
    yield from (f"## {'❌' if failed else '✅'} {verdict}", "")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    yield f"| {' | '.join(header)} |"
    yield "|---" * len(header) + "|"
    for row in rows:
        yield f"| {' | '.join(map(escape, row))} |"
    yield ""


def summary_lines(verdicts: list[ScenarioVerdict]) -> Iterator[str]:
    """The verdict, then what fails, then the answers, then what holds: a cut loses the least important."""
    checks = [(verdict, check) for verdict in verdicts for check in verdict.checks]
    failed = [(verdict.name, check.text, check.finding) for verdict, check in checks if not check.holds]
    held = [(verdict.name, check.text, check.finding) for verdict, check in checks if check.holds]
    yield from heading(overall(verdicts), failed=bool(failed))
    if failed:
        yield from table(("Scenario", "Requirement", "Outcome"), failed)
    yield from ("### Answers", "")
    yield from table(("Scenario", "Runs", "Answer"), [(v.name, f"{v.runs:,}", " ".join(v.answer)) for v in verdicts])
    if held:
        yield from ("### Requirements that hold", "")
        yield from table(("Scenario", "Requirement", "Outcome"), held)


def append_lines(path: Path, lines: Iterable[str]) -> None:
    """Adds whole lines while the file stays within the limit. The first, the verdict, is always added."""
    size = path.stat().st_size if path.is_file() else 0
    kept = [b"\n\n"] if size else []
    room = MOST_BYTES - size - len(_CUT) - 2
    for number, line in enumerate(lines):
        encoded = f"{line}\n".encode()
        room -= len(encoded)
        if room < 0 and number:
            kept.append(_CUT.encode())
            break
        kept.append(encoded)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("ab") as stream:
        stream.write(b"".join(kept))
