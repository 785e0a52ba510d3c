"""Units, multipliers and dimensions. Sizes are exact, in seconds and bits."""

from dataclasses import dataclass
from fractions import Fraction

from qplan.language.errors import Location, refusal
from qplan.language.suggest import did_you_mean


@dataclass(frozen=True)
class Dimension:
    """The powers of time and of data in a quantity."""

    time: Fraction | int = 0
    data: Fraction | int = 0

    def __mul__(self, other: "Dimension") -> "Dimension":
        return Dimension(self.time + other.time, self.data + other.data)

    def __pow__(self, power: Fraction | int) -> "Dimension":
        return Dimension(self.time * power, self.data * power)

    def __str__(self) -> str:
        powers = " × ".join(f"{name}^{power}" for name, power in (("time", self.time), ("data", self.data)) if power)
        return _DIMENSION_NAMES.get(self, f"a quantity of {powers}")


PLAIN = Dimension()
TIME = Dimension(time=1)
RATE = Dimension(time=-1)
DATA = Dimension(data=1)
DATA_RATE = Dimension(time=-1, data=1)
_DIMENSION_NAMES = {
    PLAIN: "a plain number",
    TIME: "a time",
    RATE: "a rate",
    DATA: "an amount of data",
    DATA_RATE: "a data rate",
}


@dataclass(frozen=True)
class Unit:
    size: Fraction
    dimension: Dimension

    def size_in(self, time_unit: str) -> Fraction:
        return self.size / seconds_in(time_unit) ** int(self.dimension.time)


_TIMES = {
    "ns": (Fraction(1, 10**9), "nsec nanosecond nanoseconds"),
    "us": (Fraction(1, 10**6), "µs μs usec µsec μsec microsecond microseconds"),
    "ms": (Fraction(1, 1000), "msec msecs millisecond milliseconds"),
    "s": (Fraction(1), "sec secs second seconds"),
    "min": (Fraction(60), "m mins minute minutes"),
    "h": (Fraction(3600), "hr hrs hour hours"),
    "day": (Fraction(86_400), "d days"),
    "week": (Fraction(7 * 86_400), "weeks"),
    "year": (Fraction(365 * 86_400), "years"),
}
_PREFIXES = {"": 1, "k": 10**3, "M": 10**6, "G": 10**9, "T": 10**12}
_PREFIX_WORDS = {"": 1, "kilo": 10**3, "mega": 10**6, "giga": 10**9, "tera": 10**12}
_BINARY_PREFIXES = {"Ki": 2**10, "Mi": 2**20, "Gi": 2**30, "Ti": 2**40}


def _units(names: str, size: Fraction | int, dimension: Dimension, prefixes: dict[str, int]) -> dict[str, Unit]:
    return {
        prefix + name: Unit(Fraction(size * factor), dimension)
        for name in names.split()
        for prefix, factor in prefixes.items()
    }


TIME_UNITS = tuple(_TIMES)
"""The canonical names, shortest unit first."""
TIME_SPELLINGS = {spelling: name for name, (_, others) in _TIMES.items() for spelling in (name, *others.split())}

DIVISOR_UNITS = {
    **{spelling: Unit(_TIMES[name][0], TIME) for spelling, name in TIME_SPELLINGS.items()},
    **_units("pps Hz", 1, RATE, _PREFIXES),
    **_units("rps qps", 1, RATE, {"": 1, "k": 1000}),
    **_units("bit", 1, DATA, _PREFIXES),
    **_units("B", 8, DATA, _PREFIXES | _BINARY_PREFIXES),
    **_units("bps", 1, DATA_RATE, _PREFIXES),
}
"""Units after `/` as well as after a number."""

UNITS = {
    **DIVISOR_UNITS,
    "tps": Unit(Fraction(1), RATE),
    "rpm": Unit(Fraction(1, 60), RATE),
    **_units("bit bits", 1, DATA, _PREFIX_WORDS),
    **_units("byte bytes", 8, DATA, _PREFIX_WORDS),
}

MULTIPLIERS = {"k": 10**3, "thousand": 10**3, "M": 10**6, "million": 10**6, "billion": 10**9}
SHARES = {
    **dict.fromkeys(("%", "percent", "pct"), Fraction(1, 100)),
    "‰": Fraction(1, 1000),
    "ppm": Fraction(1, 10**6),
    "ppb": Fraction(1, 10**9),
}


def time_unit(text: str, location: Location) -> str:
    """The canonical name of a time unit in any of its spellings."""
    typed = text.strip()
    # Short symbols keep their case: M is a million, not a minute.
    name = TIME_SPELLINGS.get(typed.lower() if len(typed) > 2 else typed)
    if name is None:
        choices = f"use one of {', '.join(TIME_UNITS)}"
        raise refusal(location, f"unknown time unit '{typed}'", did_you_mean(typed, TIME_SPELLINGS) or choices)
    return name


def seconds_in(unit: str) -> Fraction:
    return _TIMES[TIME_SPELLINGS[unit]][0]
