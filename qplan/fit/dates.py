"""Dates and time zones as text. A log has few distinct ones, so each is read in Python."""

import re
from collections.abc import Iterable
from datetime import date

_EPOCH = date(1970, 1, 1)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\bat\b")
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])(\d\d?):?(\d\d)?(?: ?\(?[a-z]{2,5}\)?| ?\[[\w/]+\]?)?")
# Only the change between a zone's winter and summer time matters, so a name that two regions share does no harm.
_ZONE_HOURS = {
    **dict.fromkeys(("z", "utc", "gmt", "ut", "wet"), 0.0),
    **{"bst": 1, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "msk": 3, "ist": 5.5, "sgt": 8, "hkt": 8},
    **{"jst": 9, "kst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
}


def day_number(text: str, order: str) -> int | None:
    """Days since 1970, or None. `order` counts only where the text itself leaves it open."""
    text = _WEEKDAY.sub(" ", text.lower())
    numbers, words = re.findall(r"[0-9]+", text), re.findall(r"[^\W\d_]+", text)
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(words) == 1 and words[0][:3] in _MONTHS and len(numbers) == 2:
        numbers.insert(1, str(_MONTHS.index(words.pop()[:3]) + 1))
        order = "ymd" if order == "ymd" else "dmy"
    if words or len(numbers) != 3 or max(map(len, numbers)) > 4:
        return None
    parts = dict(zip("ymd" if len(numbers[0]) == 4 else order, numbers, strict=True))
    if len(parts["y"]) not in (2, 4):
        return None
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 2000 if year < 70 else 1900
    try:
        return (date(year, int(parts["m"]), int(parts["d"])) - _EPOCH).days
    except ValueError:
        return None


def settle_order(texts: Iterable[str]) -> tuple[str, str | None]:
    """The order that reads the most dates, and a date that stays in doubt under it, if any."""
    readings = {text: (day_number(text, "dmy"), day_number(text, "mdy")) for text in texts}
    day_first, month_first = (sum(pair[side] is not None for pair in readings.values()) for side in (0, 1))
    # Nobody writes the month first with points between.
    doubtful = (text for text, (one, other) in readings.items() if one != other and not re.match(r"\d+\. ?\d", text))
    return "mdy" if month_first > day_first else "dmy", next(doubtful, None) if day_first == month_first else None


def zone_offset(text: str) -> float | None:
    """Seconds ahead of UTC, or None."""
    if match := _OFFSET.fullmatch(text.lower()):
        return (int(match[2]) * 3600 + int(match[3] or 0) * 60) * (-1.0 if match[1] == "-" else 1.0)
    hours = _ZONE_HOURS.get(text.lower())
    return None if hours is None else hours * 3600
