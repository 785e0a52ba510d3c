"""Builds one variant for each combination of the axes' choices, by the builder of its model's family."""

import math
from collections.abc import Mapping, Sequence
from importlib import import_module
from itertools import product

from qplan.language.errors import Location, refusal
from qplan.language.kendall import parse_model
from qplan.models.model import Model
from qplan.models.records import Parameter
from qplan.models.registry import METHODS
from qplan.scenario.axes import Draft
from qplan.scenario.families import queue
from qplan.scenario.keys import Keys, Shared
from qplan.scenario.layers import VAR, Given, Layer, merge
from qplan.scenario.limits import MAX_VARIANTS
from qplan.scenario.plan import Variant
from qplan.scenario.quantities import scalar

_BUILDERS = {"birth-death": "birth_death", "markov-chain": "chain", "network": "network"}


def build_variants(
    fixed: Mapping[str, Given],
    drafts: Sequence[Draft],
    sized: Mapping[str, Given],
    variables: Mapping[str, Parameter],
    shared: Shared,
    location: Location,
) -> tuple[Variant, ...] | None:
    """None if one of them is at fault."""
    count = math.prod(len(draft.choices) for draft in drafts)
    if count > MAX_VARIANTS:
        message = (
            f"this scenario has {count:,} combinations of models, options and formulas; the limit is {MAX_VARIANTS:,}"
        )
        raise refusal(location, message, "numbers cost nothing: sweep a var, and use it in one formula")
    variants = []
    for choices in product(*(draft.choices for draft in drafts)):
        with shared.faults.collecting():
            givens = merge([fixed, *choices, sized], shared.faults)
            if "model" not in givens:
                raise refusal(location, "this scenario has no model", "add one, as in 'model: M/M/1'")
            keys = Keys(givens, shared)
            variant = keys.finish(_build_model(keys), keys.option("method", METHODS), variables)
            _check_sized(variant, sized, shared)
            variants.append(variant)
    return tuple(variants) if len(variants) == count else None


def _build_model(keys: Keys) -> Model:
    node = keys.node("model")
    assert node is not None
    notation = parse_model(scalar(node).text, node.location)
    if not isinstance(notation, str):
        return queue.build(keys, notation)
    model: Model = import_module(f"qplan.scenario.families.{_BUILDERS[notation]}").build(keys)
    return model


def _check_sized(variant: Variant, sized: Mapping[str, Given], shared: Shared) -> None:
    for key, given in sized.items():
        reported = any(fault.location == given.key for fault in shared.faults.found)
        if given.layer == Layer.SIZE and key.removeprefix(VAR) not in variant.parameters and not reported:
            default = f"{variant.model.name} has no use for '{key}', so it cannot be sized", ""
            raise refusal(given.key, *shared.why_unused.get(key, default))
