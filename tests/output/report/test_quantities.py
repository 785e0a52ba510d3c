import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qplan.engine.results import Comparison
from qplan.engine.table import Column
from qplan.output.words import quantity, unit_label
from qplan.output.words.units import Scale
from qplan.output.words.wording import Wording, margin
from tests.output.report.results import shape

TIME = Column("mean_wait", "metric", "number", "mean wait", time_power=1)
GIVEN_TIME = Column("service_time", "input", "number", "service time", time_power=1)
RATE = Column("arrival_rate", "input", "number", "arrival rate", time_power=-1)
SHARE = Column("p_loss", "metric", "share", "loss")
PLAIN = Column("mean_in_system", "metric", "number", "mean number present")
WHOLE = Column("servers", "input", "whole", "servers")


@pytest.mark.parametrize(
    ("value", "column", "unit", "expected"),
    [
        (250, TIME, "s", "4.17 min"),
        (25 / 6, TIME, "min", "4.17 min"),
        (0.075, TIME, "h", "4.5 min"),
        (0.00266, TIME, "s", "2.66 ms"),
        (0.667, TIME, "ms", "0.667 ms"),
        (40, TIME, "us", "40 µs"),
        (3 * 86400, TIME, "s", "3 days"),
        (1e-20, TIME, "s", "10⁻²⁰ s"),
        (247, GIVEN_TIME, "s", "247 s"),
        (180, GIVEN_TIME, "s", "3 min"),
        (250, TIME, "", "250"),
        (0.125, RATE, "ms", "125/s"),
        (100 / 3600, RATE, "s", "100/h"),
        (100 / 60, RATE, "min", "100/h"),
        (3, RATE, "", "3"),
        (5 / 6, SHARE, "s", "83.3%"),
        (0.9997, SHARE, "s", "99.97%"),
        (1 - 1e-9, SHARE, "s", ">99.9999%"),
        (1, SHARE, "s", "100%"),
        (0, SHARE, "s", "0%"),
        (7.15e-7, SHARE, "s", "7.2 × 10⁻⁷"),
        (1e-6, SHARE, "s", "10⁻⁶"),
        (9.99e-7, SHARE, "s", "1 × 10⁻⁶"),
        (5e-324, SHARE, "s", "4.9 × 10⁻³²⁴"),
        (9.996, PLAIN, "s", "10"),
        (123456.7, PLAIN, "s", "123,457"),
        (-0.5, PLAIN, "s", "−0.5"),
        (1234567, WHOLE, "s", "1,234,567"),
        (math.inf, TIME, "s", "∞"),
        (math.nan, TIME, "s", "–"),
    ],
)
def test_a_quantity_suits_its_reader(value, column, unit, expected):
    assert quantity(value, column, unit) == expected


def test_units_of_plain_numbers():
    assert [unit_label(column, "ms") for column in (TIME, RATE, SHARE)] == ["ms", "per ms", ""]
    assert unit_label(TIME, "") == ""


def read(text):
    text = text.replace(",", "")
    if power := re.fullmatch("(?:(.*) × )?10⁻(.+)", text):
        return float(f"{power[1] or 1}e-{power[2].translate(str.maketrans('⁰¹²³⁴⁵⁶⁷⁸⁹', '0123456789'))}")
    return float(f"{text[:-1]}e-2") if text.endswith("%") else float(text)


@given(st.floats(1e-300, 1e11))
def test_a_number_reads_back_as_nearly_itself(value):
    assert read(quantity(value, PLAIN, "")) == pytest.approx(value, rel=0.05 if value < 1e-3 else 0.005, abs=0)


@given(
    st.sampled_from([1e-6, 0.01, 0.8, 0.85, 0.9999999, 0.123456789]),
    st.floats(1e-11, 1e-8) | st.floats(1e-8, 0.1),
    st.sampled_from([-1, 1]),
)
def test_a_figure_is_never_rounded_onto_or_across_its_limit(limit, gap, side):
    wording = Wording(shape("sizing", "buffers").job)
    shown, shown_limit = wording.against(Comparison(SHARE, limit * (1 + side * gap), "<", limit))
    assert side * (read(shown) - read(shown_limit)) > 0


@pytest.mark.parametrize(
    ("value", "spread", "expected"), [(0.001, 2e-5, "0.002%"), (3.8e-5, 1.7e-4, "1.7 × 10⁻⁴"), (0.5, 0.012, "1.2%")]
)
def test_an_interval_is_written_as_its_share_is(value, spread, expected):
    assert margin(value, spread, Scale("share")) == expected
