"""Pairs the runs of two tables by their labels and swept values, by sorting and never row by row."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from qplan.engine.table import Batch
from qplan.models.arrays import Array, Mask, Rows
from qplan.output.manifest import ColumnRecord
from qplan.scenario.coded import Coded

_SAME_VALUE = 1e-13
"""A swept value that went through another unit differs in its last bits."""


@dataclass(frozen=True, eq=False)
class Matching:
    old: Rows
    new: Rows
    """Ascending, each the partner of the row of `old` at the same place."""
    removed: Rows
    added: Rows


def match_runs(old: Batch, new: Batch, columns: Sequence[ColumnRecord]) -> Matching:
    """`columns` are those of both tables. Runs that agree in all that identifies them pair first.

    The values of a case are inputs like any other, so cases left over then pair by label alone, or by position.
    """
    swept = _names(column for column in columns if column.varied_by == "sweep")
    of_cases = _names(column for column in columns if column.varied_by == "cases")
    labels = _names(column for column in columns if column.varied_by == "cases" and column.role == "label")
    partners = np.full(len(new), -1, dtype=np.intp)
    shared = old.columns.keys() & new.columns.keys()
    if shared.issuperset(swept):
        of_cases, labels = ([name for name in names if name in shared] for names in (of_cases, labels))
        for keys in _key_sets(old, new, swept, of_cases, labels):
            _pair_free_rows(keys[: len(old)], keys[len(old) :], partners)
            if np.count_nonzero(partners >= 0) == min(len(old), len(new)):
                break
    paired = np.flatnonzero(partners >= 0)
    return Matching(partners[paired], paired, np.flatnonzero(_free(len(old), partners)), np.flatnonzero(partners < 0))


def _names(columns: Iterator[ColumnRecord]) -> list[str]:
    return list(dict.fromkeys(column.name for column in columns))


def _key_sets(old: Batch, new: Batch, swept: list[str], of_cases: list[str], labels: list[str]) -> Iterator[Rows]:
    """Ever looser keys, each with a number for every row of `old` and then of `new`."""
    keys = _refine(np.zeros(len(old) + len(new), dtype=np.intp), old, new, swept)
    yield _refine(keys, old, new, of_cases)
    if of_cases and not labels and len(old) == len(new):
        places = np.concatenate([_occurrence(keys[: len(old)]), _occurrence(keys[len(old) :])])
        yield _combine(keys, places)
    for count, label in enumerate(labels, 1):
        keys = _refine(keys, old, new, [label])
        # Labels past those that tell the cases apart, such as a comment, may change freely.
        if count == len(labels) or not (_occurrence(keys[: len(old)]).any() or _occurrence(keys[len(old) :]).any()):
            yield _refine(keys, old, new, labels[count:])
            yield keys
            return


def _refine(keys: Rows, old: Batch, new: Batch, names: Sequence[str]) -> Rows:
    for name in names:
        before, after = old.columns[name], new.columns[name]
        if isinstance(before, Coded) and isinstance(after, Coded):
            codes = Coded.join([before, after]).codes.astype(np.intp)
        elif isinstance(before, Coded) or isinstance(after, Coded):
            codes = np.repeat(np.arange(2), [len(old), len(new)])
        else:
            codes = _number_codes(np.concatenate([before, after]))
        keys = _combine(keys, codes)
    return keys


def _number_codes(values: Array) -> Rows:
    distinct, places = np.unique(values, return_inverse=True)
    starts_group = ~np.isclose(distinct[1:], distinct[:-1], rtol=_SAME_VALUE, atol=0)
    return np.concatenate([[0], np.cumsum(starts_group)]).astype(np.intp)[places]


def _combine(first: Rows, second: Rows) -> Rows:
    """Renumbered densely, so that combining again cannot overflow."""
    return np.unique(first * (second.max(initial=0) + 1) + second, return_inverse=True)[1]


def _occurrence(keys: Rows) -> Rows:
    """How many earlier rows have the same key."""
    order = np.argsort(keys, kind="stable")
    ordered = keys[order]
    counts = np.empty_like(keys)
    counts[order] = np.arange(len(keys)) - np.searchsorted(ordered, ordered)
    return counts


def _free(count: int, partners: Rows) -> Mask:
    free = np.ones(count, dtype=np.bool_)
    free[partners[partners >= 0]] = False
    return free


def _pair_free_rows(old_keys: Rows, new_keys: Rows, partners: Rows) -> None:
    """Rows with the same key pair in their order."""
    old_rows, new_rows = np.flatnonzero(_free(len(old_keys), partners)), np.flatnonzero(partners < 0)
    before, after = old_keys[old_rows], new_keys[new_rows]
    stride = len(before) + len(after)
    _, in_old, in_new = np.intersect1d(
        before * stride + _occurrence(before), after * stride + _occurrence(after), True, return_indices=True
    )
    partners[new_rows[in_new]] = old_rows[in_old]
