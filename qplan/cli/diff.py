"""`qplan diff`."""

import math
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from qplan.cli.guard import ExitStatus
from qplan.cli.inputs import Summary


class Style(StrEnum):
    TEXT = "text"
    MARKDOWN = "markdown"


def diff(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="An output folder of `qplan run`, before the change.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The output folder after it.")],
    tolerance: Annotated[
        str | None,
        typer.Option(metavar="SHARE", help="Also fail if a figure moved by more than this, such as 5% or 0.05."),
    ] = None,
    style: Annotated[Style, typer.Option("--format", help="How to print the comparison.")] = Style.TEXT,
    summary: Summary = None,
) -> None:
    """Compare two output folders; fail if a requirement newly fails."""
    share = None if tolerance is None else _parse_share(tolerance)

    from qplan.output.diff import compare_folders, markdown_lines, text_lines
    from qplan.output.markdown import append_lines

    changes = compare_folders(old, new, share)
    print("\n".join(markdown_lines(changes) if style is Style.MARKDOWN else text_lines(changes)))
    if summary:
        append_lines(summary, markdown_lines(changes))
    raise typer.Exit(ExitStatus.FAILED if changes.fails else ExitStatus.DONE)


def _parse_share(text: str) -> float:
    digits = text.strip().removesuffix("%")
    try:
        share = float(Decimal(digits) / (100 if "%" in text else 1))
    except (ArithmeticError, ValueError):
        share = math.nan
    if not 0 <= share < math.inf:
        raise typer.BadParameter(f"'{text}' is not a share such as 5% or 0.05", param_hint="--tolerance")
    return share
