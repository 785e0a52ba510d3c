"""Runs scenarios as a user does."""

import pytest

import qplan


def table(**scenario):
    return qplan.run(scenario).table


def row(**scenario):
    (only,) = table(**scenario).to_dict("records")
    return only


def refusal(**scenario):
    with pytest.raises(qplan.InputError) as caught:
        qplan.run(scenario)
    return str(caught.value)


def close(expected, rel=1e-9):
    """Without the absolute tolerance that would let any tiny probability pass."""
    return pytest.approx(expected, rel=rel, abs=0)
