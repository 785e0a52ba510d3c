"""What a header says: a name, and perhaps a unit, as in `service_time (ms)`, `Calls per hour` or `duration_ms`."""

import re
from collections.abc import Collection, Iterable

from qplan.language.characters import plain_characters
from qplan.language.suggest import simplified
from qplan.language.units import TIME_SPELLINGS, UNITS

_TIME = "|".join(TIME_SPELLINGS)
# A lone d or m at the end of a name is more often an initial than a unit.
_UNIT = "|".join(unit for unit in UNITS if unit not in ("d", "m", "B", "day", "week", "year", "hour", "minute"))
_WITH_UNIT = (
    re.compile(r"(.+?) *[(\[] *(?:in +)?([^()\[\]]+?) *[)\]]", re.IGNORECASE),
    re.compile(rf"(.+?)[ _]*((?:/|(?<=[ _])per[ _])[ _]*(?:[\d.]+[ _]*)?(?:{_TIME}))", re.IGNORECASE),
    re.compile(rf"(.+?)(?:[ _]in[ _]|, *|[ _]+)({_UNIT}|%)", re.IGNORECASE),
)


def tidy(header: str) -> str:
    """On one line, with single spaces."""
    return " ".join(plain_characters(header).split())


def split_unit(header: str) -> tuple[str, str]:
    """The name and the unit, which is '' where there is none. What stands in brackets may prove to be no unit."""
    text = tidy(header)
    for pattern in _WITH_UNIT if len(text) < 200 else ():
        if match := pattern.fullmatch(text):
            return match[1], match[2].replace("_", " ")
    return text, ""


def matches(name: str, headers: Iterable[str]) -> list[int]:
    """The headers that stand for a name: as typed if any, else in any case and spacing, else with a unit added."""
    wanted = simplified(tidy(name))
    tidied = [tidy(header) for header in headers]
    return (
        [index for index, header in enumerate(tidied) if header == tidy(name)]
        or [index for index, header in enumerate(tidied) if simplified(header) == wanted]
        or [index for index, header in enumerate(tidied) if simplified(split_unit(header)[0]) == wanted]
    )


def count_matches(names: Collection[str], cells: Iterable[str]) -> int:
    """How many of the simplified names a row holds."""
    spellings = {simplified(text) for cell in cells if cell for text in (tidy(cell), split_unit(cell)[0])}
    return sum(spelling in names for spelling in spellings)
