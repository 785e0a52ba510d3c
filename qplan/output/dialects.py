"""The kinds of CSV, and how text stays text when a spreadsheet opens one."""

import re
from enum import StrEnum

_FORMULA = re.compile(r"[\t\r]|\s*[-=+@]")
_SIGNED_NUMBER = re.compile(r"[-+](\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?%?", re.ASCII)
# Any of the separators, since a spreadsheet splits by its locale's and not by the file's.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


class Dialect(StrEnum):
    STANDARD = "standard"
    EXCEL = "excel"
    EXCEL_EU = "excel-eu"

    @property
    def mark(self) -> str:
        return "" if self is Dialect.STANDARD else "\ufeff"

    @property
    def separator(self) -> str:
        return ";" if self is Dialect.EXCEL_EU else ","

    @property
    def decimal_point(self) -> str:
        return "," if self is Dialect.EXCEL_EU else "."


def defused(text: str) -> str:
    """With an apostrophe in front if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text


def restored(cell: str) -> str:
    """The text that `defused` was given."""
    return cell[1:] if cell.startswith("'") and defused(cell[1:]) == cell else cell


def text_cell(text: str) -> str:
    text = defused(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
