import pickle

import numpy as np
import pytest

from qplan.language.errors import InputError
from qplan.language.formula import parse
from qplan.language.suggest import did_you_mean
from qplan.language.syntax import MAX_DEPTH, MAX_LENGTH
from qplan.language.units import RATE
from tests.language.formulas import Values, formula, located, underlined

NAN, INF = np.nan, np.inf


@pytest.mark.parametrize(
    ("text", "x", "expected"),
    [
        ("ceil(x / (1 - 30%))", [21, 21.001, INF], [30, 31, INF]),
        ("floor(x * 100)", [4.35, -0.001], [435, -1]),
        ("ceil(x * 3 - 0.3)", [0.1], [0]),
        ("round(x)", [0.5, 2.5, -2.5, 1e300], [1, 3, -3, 1e300]),
        ("round(x, 2)", [2.675, 1.004], [2.68, 1]),
        ("round(x, -2)", [1250], [1300]),
        ("1 / x", [0], [INF]),
        ("log(x)", [-1, 1], [NAN, 0]),
        ("x ^ 0", [NAN], [NAN]),
        ("max(x, 1, 3)", [2, 4, NAN], [3, 4, NAN]),
        ("3 * (x < 2)", [1, 2, NAN], [3, 0, NAN]),
        ("x <= 0.3", [0.1 + 0.2, 0.3001, NAN], [True, False, False]),
        ("x < 0.3", [0.3 - 1e-15, 0.3 - 1e-9], [False, True]),
        ("x = inf", [INF, 1e308], [True, False]),
        ("x ≠ 1", [1, 2, NAN], [False, True, False]),
        ("not x > 1", [1, 2, NAN], [True, False, False]),
        ("x > 1 or y > 1", [NAN], [True]),
        ("1 < x ≤ 3", [1, 3, 4], [False, True, False]),
        ("x == 1 OR x == 2 AND x == 3", [1, 2], [True, False]),
    ],
)
def test_evaluation(text, x, expected):
    result = formula(text).evaluate(Values(x=x))
    np.testing.assert_array_equal(result, expected)
    assert (result.dtype == bool) == isinstance(expected[0], bool)


def test_growth_binds_before_the_product():
    growing = formula("36/s * (1 + 4%) ^ month", RATE, "min")
    assert growing.evaluate(Values(month=[0, 12])) == pytest.approx([2160, 2160 * 1.04**12])


def test_a_var_named_like_a_unit_is_a_name_elsewhere():
    assert formula("2 * year + x / (year)").evaluate(Values(year=4, x=8)) == 10


def test_text_is_compared_with_quoted_text_or_a_word():
    labels = Values(label=np.array(["peak", "10"], dtype=object))
    assert formula("label == peak").evaluate(labels).tolist() == [True, False]
    assert formula("“peak” != label").evaluate(labels).tolist() == [False, True]
    assert formula("label == 10").evaluate(labels).tolist() == [False, True]


def test_names_are_known_before_compiling():
    text = "db.servers * x / h + `web tier`.utilization + 3.probability + mean_time_to(down) + 5 calls"
    assert parse(text, located(text)).names == {"db.servers", "x", "web tier.utilization", "3.probability"}


def test_calls_are_listed_nested_first_and_once():
    result = formula("service_level(wait_quantile(x)) + service_level(60 s) + service_level(1 min) + Wq / 1 s")
    assert [call.text for call in result.calls] == [
        "wait_quantile(x)",
        "service_level(wait_quantile(x))",
        "service_level(60 s)",
    ]
    assert result.names == {"x", "mean_wait"}
    assert pickle.loads(pickle.dumps(result)).calls == result.calls


@pytest.mark.parametrize(
    ("typed", "state"), [("0", "0"), ("`0`", "0"), (" all down ", "all down"), ("'half-way'", "half-way")]
)
def test_a_state_is_taken_as_typed(typed, state):
    assert formula(f"mean_time_to({typed})").figure.argument == state


def test_conditions_split_with_their_own_text():
    parts = formula("(Wq < 1 s and 1 < x <= 5) and (x > 1 or y > 1)", "condition").conjuncts()
    assert [part.text for part in parts] == ["Wq < 1 s", "1 < x", "x <= 5", "x > 1 or y > 1"]
    left, operator, right = parts[0].comparison()
    assert (left.figure, operator, right.constant) == ("mean_wait", "<", 1)
    assert parts[3].comparison() is None


@pytest.mark.parametrize(
    ("text", "marked", "says"),
    [
        ("mean_wait < 5/s", "5/s", "a rate"),
        ("utilization < 5 s", "5 s", "plain number"),
        ("mean_wait < 80%", "80%", "share"),
        ("exp(mean_wait) < 1", "mean_wait", "plain number"),
        ("mean_wait ^ x < 1", "x", "fixed number"),
        ("utilisation < 1", "utilisation", "did you mean 'utilization'"),
        ("p_loss < 1", "p_loss", "not known yet"),
        ("wait_quantile(95) < 1", "95", "95%"),
        ("wait_quantile < 1", "wait_quantile", "wait_quantile(95%)"),
        ("p_n(1.5) < 1", "1.5", "whole number"),
        ("service_level(-1 s) < 1", "-1 s", "negative"),
        ("mean_time_to(all dwn) < 1", "all dwn", "'all down'"),
        ("classification == ergodik", "ergodik", "'ergodic'"),
        ("label > 1", "label", "text"),
        ("utilization", "utilization", "not a condition"),
        ("x and y > 1", "x", "not a condition"),
        ("ln(x) > 1", "ln", "'log'"),
        ("min(x", "(", "quotes"),
        ("x > 1 && y > 1", "&", "'and'"),
        ("__import__('os') > 1", "__import__", "unknown function"),
    ],
)
def test_faults_point_into_the_text(text, marked, says):
    with pytest.raises(InputError) as error:
        formula(text, "condition")
    assert underlined(error.value.faults[0]) == marked
    assert says in str(error.value)


def test_every_unknown_name_is_reported():
    with pytest.raises(InputError) as error:
        formula("alpha + beta")
    assert list(map(underlined, error.value.faults)) == ["alpha", "beta"]


@pytest.mark.parametrize(("opening", "closing"), [("(", ")"), ("-", ""), ("x^", ""), ("abs(", ")"), ("p_n(", ")")])
def test_depth_is_limited(opening, closing):
    deepest = formula(opening * MAX_DEPTH + "x" + closing * MAX_DEPTH)
    assert pickle.loads(pickle.dumps(deepest)).names == {"x"}
    with pytest.raises(InputError, match="nested more than"):
        formula(opening * 1000 + "x" + closing * 1000)


def test_long_sums_work_up_to_the_length_limit():
    assert formula("+".join("x" * 2000)).evaluate(Values(x=1)) == 2000
    with pytest.raises(InputError, match="longer than"):
        formula("x+" * MAX_LENGTH + "x")


@pytest.mark.parametrize(
    ("word", "ours"),
    [
        ("arival_rate", "arrival_rate"),
        ("λ", "arrival_rate"),
        ("µ", "service_rate"),
        ("rho", "load_per_server"),
        ("buffers", "capacity"),
        ("K", "capacity"),
        ("Agents", "servers"),
        ("db.c", "db.servers"),
        ("colour", None),
        ("blocking", None),
    ],
)
def test_suggestions(word, ours):
    candidates = ["arrival_rate", "service_rate", "load_per_server", "capacity", "servers", "db.servers"]
    assert did_you_mean(word, candidates) == (f"did you mean '{ours}'?" if ours else "")
