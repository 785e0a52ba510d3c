"""The shapes from which the models are put together: a value, a choice, a list, a mapping of names.

pydantic validates the tree of nodes itself, so positions are never lost: each validator takes a node and returns it
in normal form. A node of the wrong shape raises `wrong_shape`, which lets a union try its next member. Where none
fits, `salvage` reports the fault and leaves Broken in its place, so that one pass finds every fault.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeVar

from pydantic import PlainValidator, ValidationError, ValidationInfo, WithJsonSchema, WrapValidator
from pydantic import ValidatorFunctionWrapHandler as Handler
from pydantic_core import PydanticCustomError

from qplan.language.errors import Faults
from qplan.language.suggest import did_you_mean
from qplan.scenario.nodes import Broken, Entries, Items, Node, Scalar
from qplan.scenario.schema.keys import normal_key

T = TypeVar("T")

_SINGLE = "a single value"
_TRUTH = {"yes": "true", "on": "true", "no": "false", "off": "false"}


@dataclass
class Context:
    faults: Faults
    vars: frozenset[str]
    """The names of all vars in the file, as typed."""
    places: Mapping[str, str]
    """For keys that are often indented wrongly, where they belong."""
    path: list[tuple[str, str]] = field(default_factory=list)
    """The keys that lead to the node in hand, each with the help for a value of the wrong shape."""

    @property
    def key(self) -> str:
        return self.path[-1][0]

    def broken(self, node: Node, message: str, help: str = "") -> Broken:
        self.faults.add(node.location, message, help)
        return Broken(node.location)


def context_of(info: ValidationInfo) -> Context:
    assert isinstance(info.context, Context)
    return info.context


def wrong_shape(expected: str) -> PydanticCustomError:
    return PydanticCustomError("shape", "{expected}", {"expected": expected})


def is_empty(node: Node) -> bool:
    return isinstance(node, Scalar) and not node.text.strip()


def either(words: list[str]) -> str:
    return f"{', '.join(words[:-1])} or {words[-1]}" if len(words) > 1 else words[0]


def salvage(node: Node, handler: Handler, context: Context, subject: str) -> Node:
    if isinstance(node, Broken):
        return node
    try:
        checked: Node = handler(node)
    except ValidationError as error:
        expected = either(list(dict.fromkeys(each["msg"] for each in error.errors())))
        return context.broken(node, *_mismatch(node, subject, expected, context.path[-1][1]))
    return checked


def _mismatch(node: Node, subject: str, expected: str, help: str) -> tuple[str, str]:
    if is_empty(node):
        return f"{subject} has no value", "give it one or remove it; text that starts with '#' needs quotes"
    if isinstance(node, Items) and not node.items:
        return f"{subject} is an empty list", "add an item, or remove the key"
    found = "a list" if isinstance(node, Items) else "a mapping" if isinstance(node, Entries) else _SINGLE
    return f"{subject} must be {expected}, not {found}", help


def _value(node: Node) -> Node:
    if not isinstance(node, Scalar) or is_empty(node):
        raise wrong_shape(_SINGLE)
    return node


def _text(node: Node) -> Node:
    if not isinstance(node, Scalar):
        raise wrong_shape("text")
    return node


def _item(node: Node, handler: Handler, info: ValidationInfo) -> Node:
    context = context_of(info)
    return salvage(node, handler, context, f"an item of '{context.key}'")


def _list(node: Node, handler: Handler) -> Node:
    if not isinstance(node, Items) or not node.items:
        raise wrong_shape("a list")
    return Items(tuple(handler(list(node.items))), node.location)


def _plain_list(node: Node, handler: Handler) -> Node:
    if isinstance(node, Items) and node.items and all(type(each) is Scalar and each.text for each in node.items):
        return node
    checked: Node = handler(node)
    return checked


def _several(node: Node, handler: Handler) -> Node:
    if is_empty(node) or (isinstance(node, Items) and not node.items):
        return Items((), node.location)
    checked: Node = handler(node)
    return Items((checked,), node.location) if isinstance(checked, Scalar | Entries) else checked


def _named(node: Node, handler: Handler, info: ValidationInfo) -> Node:
    if is_empty(node):
        return Entries({}, node.location)
    if not isinstance(node, Entries):
        raise wrong_shape("a mapping")
    context = context_of(info)
    values = {}
    for name, value in node.values.items():
        context.path.append((name, context.path[-1][1]))
        values[name] = salvage(value, lambda each: handler({"": each})[""], context, f"'{name}'")  # type: ignore[arg-type]
        context.path.pop()
    return Entries(values, node.location, node.keys)


@dataclass(frozen=True, eq=False)
class Choice:
    """A closed set of words, matched in any case."""

    words: tuple[str, ...]
    synonyms: Mapping[str, str] = field(default_factory=dict)

    def check(self, node: Node, info: ValidationInfo) -> Node:
        if not isinstance(node, Scalar) or is_empty(node):
            raise wrong_shape(self._listed())
        return self.choose(node, context_of(info), context_of(info).key)

    def choose(self, node: Scalar, context: Context, key: str) -> Node:
        word = normal_key(node.text)
        word = self.synonyms.get(word, word)
        if word in self.words:
            return Scalar(word, node.location)
        help = did_you_mean(word, self.words) or f"write {key}: {self.words[0]}, for example"
        return context.broken(node, f"'{key}' must be {self._listed()}, not '{node.text}'", help)

    def _listed(self) -> str:
        return either([f"'{word}'" for word in self.words])

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return PlainValidator(self.check).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"enum": [{"true": True, "false": False}.get(word, word) for word in self.words]}


def switch(*others: str) -> Choice:
    return Choice(("true", "false", *others), _TRUTH)


Value = Annotated[Any, PlainValidator(_value), WithJsonSchema({"type": ["string", "number"]})]
"""A number, quantity, expression or name. It stays text here."""
Text = Annotated[Any, PlainValidator(_text), WithJsonSchema({"type": ["string", "number", "boolean", "null"]})]
ListOf = Annotated[list[Annotated[T, WrapValidator(_item)]], WrapValidator(_list)]
Named = Annotated[dict[str, T], WrapValidator(_named)]
"""A mapping whose keys are the user's own names."""

MOSTLY_VALUES = WrapValidator(_plain_list)
"""Spares a long list of plain values the checks of each item."""
ALWAYS_A_LIST = WrapValidator(_several)
"""Makes one item, or none, a list."""
