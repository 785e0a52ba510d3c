"""Reads timestamps that are written as text, with no Python loop over rows."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qplan.fit.dates import day_number, zone_offset
from qplan.language.characters import SPACES
from qplan.models.arrays import Array, Mask
from qplan.scenario.tables.grid import Texts, as_mask, matching

DAY = 86_400.0
COMPACT = r"((?:19|20)\d\d)([01]\d)([0-3]\d)T?([0-2]\d)([0-5]\d)([0-5]\d)([.,]\d+|[Z+-].*)?"

_REWRITES = (
    (f"[{SPACES}]", " "),
    (r"^\[(.*)\]$", r"\1"),
    (f"^{COMPACT}$", r"\1-\2-\3 \4:\5:\6\7"),
    (r"^(\w{3} \w{3} +\d+) ([\d:.]+(?: [A-Z]+)?) (\d{4})$", r"\1 \3 \2"),
)
_PARTS = (
    r"^(?:(?P<day>.*?)[ T:_]+)??(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-6]\d(?:[.,]\d+)?))?"
    r" *(?P<half>[AaPp]\.?[Mm]\.?)? *(?P<zone>[^:\d].*)?$"
)
_MOST_DAYS = 100_000


@dataclass(frozen=True, eq=False)
class WrittenTimes:
    """Each text as a date, still to be read, and the seconds to add to it; NaN where it is no timestamp."""

    days: Texts
    seconds: Array
    zoned: Mask
    offset: float
    """Of the first time zone, in seconds ahead of UTC."""

    @classmethod
    def of(cls, texts: Texts) -> "WrittenTimes":
        """Null stands for a missing cell."""
        first = _by_pattern(texts.drop_null()[:1])
        zoned = bool(first.zoned.any())
        # Arrow reads ISO 8601 far faster than the pattern does.
        with suppress(pa.ArrowInvalid):
            ticks = texts.cast(pa.timestamp("ns", "UTC" if zoned else None)).cast(pa.int64())
            whole, part = np.divmod(ticks.fill_null(0).to_numpy(), 10**9)
            present = as_mask(ticks.is_valid())
            seconds = np.where(present, whole + part / 1e9, np.nan)
            return cls(pa.repeat("1970-01-01", len(texts)), seconds, present & zoned, first.offset)
        return _by_pattern(texts)

    def distinct_days(self) -> list[str]:
        return [text for text in self.days.unique()[:_MOST_DAYS].to_pylist() if text]

    def moments(self, order: str) -> Array:
        """Seconds since 1970, or since midnight where there is no date."""
        return _mapped(self.days, lambda text: day_number(text, order) if text else 0) * DAY + self.seconds


def _by_pattern(texts: Texts) -> WrittenTimes:
    for pattern, replacement in _REWRITES:
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    parts = pc.extract_regex(texts, _PARTS)
    day, hour, minute, second, half, zone = (pc.struct_field(parts, [field]) for field in range(6))
    hours = _numbers(hour)
    twelve_hour = matching(half.fill_null(""), ".+")
    afternoon = matching(half.fill_null(""), "[Pp].*")
    hours = np.where(twelve_hour, np.where(hours > 12, np.nan, hours % 12 + 12 * afternoon), hours)
    zoned = matching(zone.fill_null(""), ".+")
    offsets = _mapped(zone.fill_null(""), lambda text: zone_offset(text) if text else 0)
    seconds = hours * 3600 + _numbers(minute) * 60 + _numbers(second) - offsets
    seconds[~as_mask(texts.is_valid()) | ((hours > 24) & matching(day.fill_null(""), ".+"))] = np.nan
    # A text without a time of day may still be a date.
    days = pc.coalesce(day, texts).fill_null("")
    return WrittenTimes(days, seconds, zoned, float(np.nan_to_num(offsets[zoned][0])) if zoned.any() else 0.0)


def _numbers(texts: Texts) -> Array:
    padded = pc.binary_join_element_wise("0", pc.replace_substring(texts.fill_null(""), ",", "."), "")
    return np.array(padded.cast(pa.float64()).to_numpy(), dtype=np.float64)


def _mapped(texts: Texts, read: Callable[[str], float | None]) -> Array:
    coded = pc.dictionary_encode(texts)
    values = np.full(len(coded.dictionary), np.nan)
    values[:_MOST_DAYS] = np.array([read(text) for text in coded.dictionary[:_MOST_DAYS].to_pylist()], dtype=float)
    return np.asarray(values[coded.indices.to_numpy()], dtype=np.float64)
