"""Packs a workbook into its zip file, the same bytes every time, filling in the rows of results on the way."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import IO
from zipfile import ZIP64_LIMIT, ZIP_DEFLATED, ZipFile

from openpyxl import Workbook
from openpyxl.styles.stylesheet import write_stylesheet
from openpyxl.xml.constants import ARC_CORE, ARC_STYLE
from openpyxl.xml.functions import tostring

_TIMES = re.compile(rb"<dcterms:(created|modified)\b.*?</dcterms:\1>")
_DIMENSION = re.compile(rb'(?<=<dimension ref=")[^"]*')
_FONT_ORDER = ("b", "u", "sz", "color", "name", "family", "scheme")
_END_OF_ROWS = b"</sheetData>"
# The next level takes half as long again, to save a twentieth of the size.
_COMPRESSION = 1


@dataclass(frozen=True)
class Filling:
    """The rows that go below a sheet's header."""

    extent: str
    most_bytes: int
    write: Callable[[IO[bytes]], None]


def pack(workbook: Workbook, fillings: Mapping[str, Filling], path: Path) -> None:
    """`fillings` are by sheet title."""
    shell = BytesIO()
    workbook.save(shell)
    by_part = {workbook[title].path.lstrip("/"): filling for title, filling in fillings.items()}
    with ZipFile(shell) as source, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=_COMPRESSION) as target:
        # Programs that sniff a file's type look for the list of content types at its start.
        names = sorted(source.namelist(), key=lambda name: (not name.startswith("["), name == ARC_STYLE))
        for name in names:
            content, filling = source.read(name), by_part.get(name)
            if name == ARC_STYLE:  # It comes last, because the rows add to it.
                content = _styles(workbook)
            # An entry opened by name carries the year 1980 and not the present time.
            with target.open(name, "w", force_zip64=bool(filling and filling.most_bytes > ZIP64_LIMIT)) as entry:
                if filling:
                    head, end, tail = content.partition(_END_OF_ROWS)
                    entry.write(_DIMENSION.sub(filling.extent.encode(), head, 1))
                    filling.write(entry)
                    entry.write(end + tail)
                else:
                    entry.write(_TIMES.sub(b"", content) if name == ARC_CORE else content)


def _styles(workbook: Workbook) -> bytes:
    """openpyxl writes a font's properties in an order that strict validators refuse."""
    styles = write_stylesheet(workbook)
    for font in styles.iter("font"):
        font[:] = sorted(font, key=lambda part: _FONT_ORDER.index(part.tag))
    return bytes(tostring(styles))
