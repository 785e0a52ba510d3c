import math
from fractions import Fraction

import pytest

from qplan.language.errors import InputError
from qplan.language.units import DATA, PLAIN, RATE, TIME, seconds_in, time_unit
from tests.language.formulas import formula, located, underlined

NUMBERS = {
    1e-6: ["1e-6", "1E-6", "10^-6", "10**-6", "10⁻⁶", "1 ppm", "1 × 10^−6", "0.0001%"],
    1000: ["1_000", "1 000", "1\u202f000", "1\u00a0000", "1k", "1 thousand", "1000.", "1.e3", "１０００"],
    0.8: ["80%", "80 %", "80 percent", ".8", "4 ÷ 5"],
    0.3: ["0.1 + 0.2", "1 - 70%"],
    10: ["010", "10 agents", "+10", "10 erlangs"],
    5e6: ["5 M", "5 million users"],
    math.inf: ["inf", ".inf", "∞", "Infinity"],
    -4: ["-2^2", "−4"],
    512: ["2^3^2"],
    30: ["ceil(21 / (1 - 30%))"],
    5: ["100/s / 20/s", "100/h * 3 min", "min(5,500)", "round(4.5)"],
}
SECONDS = {
    5400: ["1 h 30 min", "1h30m", "1.5 hours", "01:30:00", "90 mins", "1 h + 30 min"],
    200: ["00:03:20", "0:03:20", "3 min 20 s", "200 s per call"],
    0.002: ["2ms", "2000 us", "2000 µs", "2000 μs", "2\u00a0ms", "2 × 10^-3 s", "2 × 10⁻³ s", "sqrt(4 ms^2)"],
    12e-6: ["1500 B / 1 Gbps", "1500 bytes / 1 Gbit/s", "1.5kB/1Gbit/s"],
    31_536_000: ["365 d", "52 weeks 1 day"],
}
PER_SECOND = {
    125: ["125/s", "125 / s", "125 pps", "125 rps", "125 qps", "125 Hz", "125 s^-1", "125 s⁻¹", "1 / 8 ms"],
    1 / 18: ["100 calls/30 min", "100 per 30 min", "200 calls per hour", "200/hr"],
    50: ["4.32 million per day", "4.32M requests/d"],
    10_000: ["10k/s", "10 kpps", "10^4/s"],
    500 / 3: ["2 Mbps / 1500 B"],
    0.5: ["1/2/s"],
}


@pytest.mark.parametrize(
    ("text", "value", "dimension"),
    [
        (text, value, dimension)
        for table, dimension in ((NUMBERS, PLAIN), (SECONDS, TIME), (PER_SECOND, RATE), ({8192: ["1 KiB"]}, DATA))
        for value, texts in table.items()
        for text in texts
    ],
)
def test_value_is_rounded_once(text, value, dimension):
    result = formula(text)
    assert (result.constant, result.dimension) == (value, dimension)


def test_quantities_come_in_the_time_unit():
    assert formula("260/h", RATE, "min").exact == Fraction(13, 3)
    assert formula("1 day", TIME, "h").constant == 24


@pytest.mark.parametrize(
    ("text", "expect", "marked", "says"),
    [
        ("3:20", TIME, "3:20", "ambiguous"),
        ("0:75:00", TIME, "0:75:00", "hours:minutes:seconds"),
        ("2 furlongs", TIME, "furlongs", "unknown unit"),
        ("100 calls", RATE, "calls", "per what time"),
        ("100 per 30 minuts", RATE, "minuts", "minutes"),
        ("5 Min", "any", "Min", "case-sensitive"),
        ("10K/s", RATE, "K", "'k'"),
        ("5 milion/day", RATE, "milion", "million"),
        ("5 bn/day", RATE, "bn", "multipliers"),
        ("5 kreq/s", RATE, "kreq", "multiplier"),
        ("100 Mb/s", "any", "Mb", "'MB'"),
        ("2 months", "any", "months", "30 days"),
        ("100 per month", RATE, "month", "30 days"),
        ("100/Hour", RATE, "Hour", "'hour'"),
        ("10/s per server", RATE, "server", "multiply"),
        ("2 servers", PLAIN, "servers", "* servers"),
        ("2 growth", PLAIN, "growth", "* growth"),
        ("100 / year", "any", "year", "both a name and a unit"),
        ("1,000", PLAIN, "1,000", "1000"),
        ("1,5", PLAIN, "1,5", "1.5"),
        ("min(x, 1,500)", PLAIN, "1,500", "comma"),
        ("max(1,000)", PLAIN, "1,000", "comma"),
        ("round(1,5)", PLAIN, "1,5", "comma"),
        ("1.000.000", PLAIN, "1.000", "two points"),
        ("1/2 h", TIME, "1/2 h", "0.5 h"),
        ("1h30", TIME, "30", "smaller unit"),
        ("30 min 1 h", TIME, "1 h", "smaller unit"),
        ("2 ms", RATE, "2 ms", "a rate is needed"),
        ("10 Mbps", RATE, "10 Mbps", "size of one packet"),
        ("80%", TIME, "80%", "a share"),
        ("1..20", PLAIN, "..", "sweep"),
        ("2024-01-05", PLAIN, "2024-01-05", "date"),
        ("$15", PLAIN, "$", "currency"),
        ("1/0", PLAIN, "0", "division by zero"),
        ("inf - inf", PLAIN, "inf - inf", "no value"),
        ("9^9^9", PLAIN, "9^9^9", "too large"),
        ("1e999999999", PLAIN, "1e999999999", "out of range"),
        ("1e-390", PLAIN, "1e-390", "too small"),
    ],
)
def test_what_could_be_misread_is_refused(text, expect, marked, says):
    with pytest.raises(InputError) as error:
        formula(text, expect)
    assert underlined(error.value.faults[0]) == marked
    assert says in str(error.value)


@pytest.mark.parametrize(
    ("text", "expect", "bare", "with_unit"),
    [
        ("5", TIME, True, False),
        ("0", TIME, False, False),
        ("inf", TIME, False, False),
        ("5 s", TIME, False, True),
        ("00:00:05", TIME, False, True),
        ("5 s + 1", TIME, True, True),
        ("2 * mean_wait", TIME, False, False),
        ("mean_wait < x", "condition", True, False),
        ("service_level(20) > 80%", "condition", True, False),
        ("service_level(20 s) > 80%", "condition", False, True),
        ("1500 B / 1 kB", PLAIN, False, False),
    ],
)
def test_bare_numbers_and_units_are_recorded(text, expect, bare, with_unit):
    result = formula(text, expect)
    assert (bool(result.bare), bool(result.with_unit)) == (bare, with_unit)


def test_time_units_have_one_name():
    assert [time_unit(text, located(text)) for text in ("Minutes", "m", "µs", " hr ")] == ["min", "min", "us", "h"]
    assert seconds_in("week") == 604_800
    with pytest.raises(InputError, match="did you mean 'minutes'"):
        time_unit("minuts", located("minuts"))
