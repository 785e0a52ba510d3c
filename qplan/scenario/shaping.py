"""Vars that a spelled-out distribution reads. Its arrays belong to the model, so each of their values is a variant."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from qplan.language.errors import refusal
from qplan.scenario.axes import Draft
from qplan.scenario.layers import VAR, Given
from qplan.scenario.limits import MAX_VARIANTS
from qplan.scenario.nodes import Entries, Items, Node, Scalar
from qplan.scenario.quantities import names_in


def shaping_vars(givens: Mapping[str, Given]) -> frozenset[str]:
    """Those that any distribution among the keys reads, directly or through other vars."""
    defined = {key.removeprefix(VAR): given.node for key, given in givens.items() if key.startswith(VAR)}
    sources = (each for key, given in givens.items() for each in _in_distributions(key, given.node))
    pending = {name for source in sources for name in names_in(source) & defined.keys()} if defined else set()
    found: set[str] = set()
    while pending:
        found |= pending
        pending = {need for name in pending for need in names_in(defined[name]) if need in defined} - found
    return frozenset(found)


def _in_distributions(key: str, node: Node | None) -> Iterator[Scalar]:
    inside = key.endswith("_distribution")
    if isinstance(node, Entries):
        for name, value in node.values.items():
            yield from _in_distributions(key if inside else name, value)
    elif isinstance(node, Items):
        for item in node.items:
            yield from _in_distributions(key, item)
    elif inside and isinstance(node, Scalar):
        yield node


def split_by(draft: Draft, shaping: Collection[str]) -> Draft:
    """The same axis, with a choice for each of the values that it gives to these vars."""
    axis = draft.axis
    names = [name for name in axis.numbers if name in shaping]
    if not (names and axis.locate):
        return draft
    if axis.length > MAX_VARIANTS:
        message = f"a distribution reads '{names[0]}', so it can take at most {MAX_VARIANTS:,} values"
        raise refusal(axis.locate(names[0], 0), message)
    positions = np.arange(axis.length)
    chosen = np.zeros_like(positions) if axis.choices is None else axis.choices
    table = np.column_stack([chosen, *(axis.numbers[name](positions) for name in names)])
    distinct, numbers = np.unique(np.nan_to_num(table, posinf=np.inf, neginf=-np.inf), axis=0, return_inverse=True)
    choices = []
    for before, *values in distinct.tolist():
        known = {VAR + name: value for name, value in zip(names, values, strict=True)}
        choices.append({key: replace(each, value=known.get(key)) for key, each in draft.choices[int(before)].items()})
    return Draft(replace(axis, choices=numbers.reshape(-1), choice_count=len(choices)), choices)
