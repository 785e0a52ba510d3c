import math

import pytest

from qplan.language.errors import InputError
from qplan.language.kendall import Letter, parse_model
from tests.language.formulas import located, underlined

SPELLINGS = {
    "M/M/2/6": ["m / m / 2 / 6", "M/M/2/6/FIFO", "M/M/2/FCFS/6/inf", "(M/M/2):(GD/6/∞)", "M/M/2/6/∞/FCFS", "M|M|2|6"],
    "M/M/1": ["M/M/1/GD/∞/∞", "(M/M/1)", "M/M/1//", "M/M/1:FCFS", "M\u00a0/M/1"],
    "M/M/2/∞/9": ["M/M/2//9"],
    "M/M/∞": ["M/M/inf", "M/M/INF/inf"],
    "G/E3/c": ["GI/E_3/c", "g/e₃/c"],
    "Hk/Ek/m/K/M": ["H_k/Er/m/K/M"],
    "M/M/c/K+M/LIFO": ["M/M/c/K/LCFS+M", "M/M/c+m/K/lifo"],
    "M/G/1/PS": ["M/G/1-PS", "M/G/1 ps"],
    "PH/U/1/SJF": ["ph/u/1/SSTF", "PH/U/1/SPT"],
    "M/M/c/c": ["erlang-b", "Erlang B"],
    "M/M/c": ["erlang_c"],
    "M/M/c+M": ["ErlangA", "M/M/c/inf/inf + M"],
    "M/M/c/c/N": ["Engset"],
}


@pytest.mark.parametrize(("text", "tidy"), [(text, tidy) for tidy, texts in SPELLINGS.items() for text in texts])
def test_spellings(text, tidy):
    notation = parse_model(text, located(text))
    assert notation.text == tidy
    assert notation == parse_model(tidy, located(tidy))


def test_parts():
    notation = parse_model("H2/Ek/3//N/PRI+M", located(""))
    assert (notation.arrivals, notation.service) == (Letter("H", 2), Letter("E"))
    assert (notation.servers, notation.capacity, notation.population) == (3, math.inf, "N")
    assert (notation.discipline, notation.abandons) == ("PRI", True)


def test_other_families():
    assert parse_model("Markov chain", located("")) == "markov-chain"


@pytest.mark.parametrize(
    ("text", "marked", "says"),
    [
        ("M/X/1", "X", "unknown distribution"),
        ("M/E0/1", "E0", "phases"),
        ("M/M", "M/M", "servers"),
        ("M/M/", "M/M/", "servers"),
        ("M/M/1.5", "1.5", "whole number"),
        ("M/M/1 0", "1 0", "whole number"),
        ("M/M/FIFO/2", "FIFO", "before the discipline"),
        ("M/M/1/FIF0", "FIF0", "'FIFO'"),
        ("M/M/1/PS/LIFO", "LIFO", "two disciplines"),
        ("M/M/1/2/3/4", "4", "too many"),
        ("M/M/c+G", "c+G", "exponential"),
        ("MM1", "MM1", "'M/M/1'"),
        ("netwrok", "netwrok", "'network'"),
    ],
)
def test_faults(text, marked, says):
    with pytest.raises(InputError) as error:
        parse_model(text, located(text))
    assert underlined(error.value.faults[0]) == marked
    assert says in str(error.value)
