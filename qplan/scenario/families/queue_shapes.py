"""The A and S of Kendall notation, with the keys that complete them, as a Shape and its scv."""

import math
from dataclasses import replace
from typing import Literal, cast

import numpy as np

from qplan.language.errors import refusal
from qplan.language.kendall import Letter, Notation
from qplan.language.suggest import did_you_mean
from qplan.models.arrays import Array, Mask
from qplan.models.model import EQUAL_WITHIN
from qplan.models.parameters import PARAMETERS
from qplan.models.shape import EXPONENTIAL, Family, Shape
from qplan.scenario.families.queue_demand import inherit
from qplan.scenario.families.queue_distributions import read_distribution
from qplan.scenario.families.queue_slots import read_number
from qplan.scenario.keys import Keys
from qplan.scenario.layers import Layer, rivals
from qplan.scenario.nodes import Entries
from qplan.scenario.quantities import scalar

Side = Literal["arrival", "service"]

_NAMED = ("gamma", "lognormal", "weibull", "pareto")
_TYPES = {"H": ("hyperexponential",), "U": ("uniform",), "PH": ("phase_type", "hyperexponential")}
_FIXED = {
    "M": (EXPONENTIAL, 1.0),
    "D": (Shape("deterministic"), 0.0),
    "U": (Shape("uniform", assumed=True), 1 / 3),
}


def _below_one(scv: Array) -> Mask:
    return scv < 1 - EQUAL_WITHIN


def _above_a_third(scv: Array) -> Mask:
    return scv > 1 / 3 + EQUAL_WITHIN


def _spread_layer(keys: Keys, stem: str) -> int:
    return max((keys.givens[name].layer for name in rivals(f"{stem}_cv") if keys.has(name)), default=-1)


def _has_own_spread(keys: Keys, stem: str) -> bool:
    """A cv that is weaker than the model, or beside a sweep of models, is meant for another one."""
    model = keys.givens["model"]
    return model.layer != Layer.SWEEP and _spread_layer(keys, stem) >= model.layer


def read_shape(keys: Keys, notation: Notation, side: Side, part: str | None = None) -> tuple[Shape, float | None]:
    """Declares the scv. Returns the shape, and the mean where a distribution fixes one."""
    letter = notation.arrivals if side == "arrival" else notation.service
    stem = f"{part}.{side}" if part else side
    if part:
        _inherit_shape(keys, part, side)
    for key in ("cv", "scv", "phases", "distribution"):
        suggestion = "Ek" if key == "phases" else "G"
        help = f"write {suggestion} for the {side} times in the model, or leave this key out"
        for name in (f"{stem}_{key}", f"{side}_{key}"):
            keys.pass_over(name, f"{notation.text} has no use for '{name}'", help)
    mapping = keys.givens.get(f"{stem}_distribution")
    if (
        mapping
        and isinstance(mapping.node, Entries)
        and letter.kind != "PH"
        and _spread_layer(keys, stem) > mapping.layer
    ):
        del keys.givens[f"{stem}_distribution"]
    if _has_mapping_for(keys, stem, letter):
        return _read_mapping(keys, stem, side, letter, notation)
    if letter.kind == "U" and _has_own_spread(keys, stem):
        _read_spread(keys, stem, side)
        message = "a uniform time with this spread would reach below 0"
        help = "its cv is at most 0.577; for more, write G in the model"
        keys.check(keys.which(f"{stem}_cv") or "model", message, help, _above_a_third, f"{stem}_scv")
        return Shape("uniform"), None
    if letter.kind in _FIXED:
        shape, scv = _FIXED[letter.kind]
        keys.fix(f"{stem}_scv", scv)
        keys.fix(f"{stem}_cv", math.sqrt(scv))
        return shape, None
    if letter.kind == "E":
        return _read_erlang(keys, stem, side, letter, notation), None
    if letter.kind == "G":
        return _read_general(keys, stem, side, notation), None
    if letter.kind == "H" and letter.phases in (None, 2):
        _read_spread(keys, stem, side)
        help = "for steadier times write Ek or G in the model"
        key = keys.which(f"{stem}_cv") or "model"
        keys.check(key, "a hyperexponential cannot have a cv below 1", help, _below_one, f"{stem}_scv")
        return Shape("balanced_hyperexponential", assumed=True), None
    fields = (
        "phase_type, initial: [...], generator: [...]"
        if letter.kind == "PH"
        else "hyperexponential, probabilities: [...], means: [...]"
    )
    raise refusal(
        keys.location("model"),
        f"{notation.text} needs its {side} times spelled out",
        f"add {stem}_distribution: {{type: {fields}}}",
    )


def _inherit_shape(keys: Keys, part: str, side: Side) -> None:
    """A class with a cv of its own does not take a mapping that would override it."""
    own_spread = keys.has(f"{part}.{side}_cv") or keys.has(f"{part}.{side}_scv")
    common = keys.givens.get(f"{side}_distribution")
    if not (own_spread and common and isinstance(common.node, Entries)):
        inherit(keys, part, f"{side}_distribution")
    inherit(keys, part, f"{side}_cv")
    inherit(keys, part, f"{side}_phases")


def _has_mapping_for(keys: Keys, stem: str, letter: Letter) -> bool:
    given = keys.givens.get(f"{stem}_distribution")
    if given is None or not isinstance(given.node, Entries):
        return False
    return letter.kind == "G" or scalar(given.node.values["type"]).text in _TYPES.get(letter.kind, ())


def _read_mapping(keys: Keys, stem: str, side: Side, letter: Letter, notation: Notation) -> tuple[Shape, float]:
    node = cast(Entries, keys.node(f"{stem}_distribution"))
    settled = keys.settled_vars()
    cached = node, *settled.items()
    if cached not in keys.shared.cache:
        with keys.quantities.fixing(settled):
            keys.shared.cache[cached] = read_distribution(node, keys.shared)
    shape, mean, scv = keys.shared.cache[cached]
    if letter.kind == "H" and letter.phases not in (None, len(shape.values)):
        message = f"the model {notation.text} has {letter.phases} branches, but here are {len(shape.values)}"
        raise refusal(node.location, message, "write Hk in the model")
    for name in (f"{stem}_cv", f"{stem}_scv"):
        keys.shared.why_unused[name] = f"{stem}_distribution already fixes the spread", "leave this key out"
    keys.fix(f"{stem}_scv", scv)
    keys.fix(f"{stem}_cv", math.sqrt(scv))
    keys.show(f"{stem}_cv", PARAMETERS[f"{side}_cv"])
    return shape, mean


def _read_erlang(keys: Keys, stem: str, side: Side, letter: Letter, notation: Notation) -> Shape:
    phases, parameter = f"{stem}_phases", PARAMETERS[f"{side}_phases"]
    if letter.phases is None:
        keys.number(phases, parameter)
    else:
        keys.shared.why_unused.pop(phases, None)
        read_number(keys, phases, parameter, letter.phases, notation.text, "k")
    keys.derive(f"{stem}_scv", np.reciprocal, phases)
    keys.derive(f"{stem}_cv", np.sqrt, f"{stem}_scv")
    return Shape("erlang")


def _read_general(keys: Keys, stem: str, side: Side, notation: Notation) -> Shape:
    node = keys.node(f"{stem}_distribution")
    family = "gamma" if node is None else scalar(node).text.strip().lower()
    if node is not None and family not in _NAMED:
        help = did_you_mean(family, _NAMED) or f"choose from {', '.join(_NAMED)}, or give a mapping with a type"
        raise refusal(node.location, f"unknown distribution '{family}'", help)
    shape = Shape(cast(Family, family), assumed=node is None)
    if node is None and not keys.which(f"{stem}_cv") and _is_insensitive(notation, side):
        keys.fix(f"{stem}_scv", 1.0)
        keys.fix(f"{stem}_cv", 1.0)
        return replace(shape, cv_assumed=True)
    _read_spread(keys, stem, side)
    constant = 0 in (keys.fixed_value(f"{stem}_cv"), keys.fixed_value(f"{stem}_scv"))
    return Shape("deterministic") if constant else shape


def _is_insensitive(notation: Notation, side: Side) -> bool:
    """Whether the plain metrics depend on these times through their mean alone."""
    nobody_queues = notation.servers in (math.inf, notation.capacity) or notation.discipline == "PS"
    if notation.population != math.inf:
        return nobody_queues or (side == "arrival" and notation.service.kind == "M")
    return side == "service" and nobody_queues and notation.arrivals.kind == "M"


def _read_spread(keys: Keys, stem: str, side: Side) -> None:
    cv, scv = f"{stem}_cv", f"{stem}_scv"
    if keys.which(cv) == scv:
        keys.number(scv, PARAMETERS[f"{side}_scv"])
        keys.derive(cv, np.sqrt, scv)
    else:
        keys.number(cv, PARAMETERS[f"{side}_cv"])
        keys.derive(scv, np.square, cv)
