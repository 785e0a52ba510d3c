"""Text laid out for one stream: its width, its colours and the characters that it can carry.

Rich would do this too, but `qplan solve` cannot spare the time to import it.
"""

import os
import re
import shutil
import textwrap
import unicodedata
from collections.abc import Sequence
from typing import Literal, TextIO

from qplan.output.words.text import one_line

Style = Literal["plain", "bold", "dim", "pass", "fail", "warning"]

GAP = "  "

_CODES = {"bold": "1", "dim": "2", "pass": "32", "fail": "1;31", "warning": "33"}
_PIPED_WIDTH = 120
_NARROWEST = 30
_POWER = re.compile("( × )?10([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)")
_DIGITS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_STAND_INS = str.maketrans(
    {"∞": "inf", "µ": "u", "±": "+/-", "≤": "<=", "≥": ">=", "−": "-", "–": "-", "…": "...", "“": '"', "”": '"'}
    | {"─": "-", "·": "-", "×": "x", "²": "^2"}
)


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(each) else 1 + (unicodedata.east_asian_width(each) in "WF") for each in text)


class Screen:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._encoding = getattr(stream, "encoding", None) or "utf-8"
        self._terminal = stream.isatty()
        self._coloured = self._terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
        sized = self._terminal or "COLUMNS" in os.environ
        self.width = max(shutil.get_terminal_size().columns if sized else _PIPED_WIDTH, _NARROWEST)

    def fit(self, text: str) -> str:
        """The text as this stream can carry it."""
        text = one_line(text)
        try:
            text.encode(self._encoding)
        except UnicodeEncodeError:
            text = _POWER.sub(lambda found: f"{'' if found[1] else 1}e{found[2].translate(_DIGITS)}", text)
            text = text.translate(_STAND_INS).encode(self._encoding, "replace").decode(self._encoding)
        return text

    def paint(self, text: str, style: Style) -> str:
        return f"\x1b[{_CODES[style]}m{text}\x1b[0m" if self._coloured and style != "plain" else text

    def line(self, painted: str = "") -> None:
        self._stream.write(painted.rstrip() + "\n")

    def paragraph(self, text: str, style: Style = "plain", tag: str = "", tag_style: Style = "plain") -> None:
        """Wrapped on a terminal only, so that a log can be searched for a sentence."""
        text, margin = self.fit(text), width_of(tag) + len(GAP) if tag else 0
        lines = (
            textwrap.wrap(text, max(self.width - margin, _NARROWEST // 3), break_on_hyphens=False)
            if self._terminal
            else [text]
        )
        for number, line in enumerate(lines):
            lead = self.paint(tag, tag_style) + GAP if tag and not number else " " * margin
            self.line(lead + self.paint(line, style))

    def row(self, cells: Sequence[str], widths: Sequence[int], right: Sequence[bool], style: Style = "plain") -> None:
        """The cells have been through `fit`."""
        padded = []
        for cell, width, to_right in zip(cells, widths, right, strict=True):
            padding = " " * (width - width_of(cell))
            padded.append(padding + cell if to_right else cell + padding)
        self.line(GAP + self.paint(GAP.join(padded).rstrip(), style))
