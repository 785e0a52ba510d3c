"""The base of all models: a mapping whose keys are ours."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator
from pydantic import ValidatorFunctionWrapHandler as Handler

from qplan.language.errors import Fault
from qplan.language.suggest import closest, did_you_mean
from qplan.scenario.nodes import Broken, Entries, Node
from qplan.scenario.schema.keys import normal_key
from qplan.scenario.schema.shapes import Context, context_of, either, is_empty, salvage, wrong_shape
from qplan.scenario.yaml_reader import Merged, report_repeat

_MOST_KEYS_LISTED = 12


def rename(entries: Entries, name_of: Callable[[str], str], context: Context) -> Entries:
    """Two spellings of one key are a repeated key, unless one was merged in and the other overrides it."""
    inherited = entries.inherited if isinstance(entries, Merged) else frozenset()
    typed: dict[str, str] = {}
    for key in entries.values:
        name = name_of(key)
        if name not in typed or (typed[name] in inherited and key not in inherited):
            typed[name] = key
        elif key not in inherited:
            report_repeat(entries.keys[key], entries.keys[typed[name]], context.faults)
    values = {name: entries.values[key] for name, key in typed.items()}
    return Entries(values, entries.location, {name: entries.keys[key] for name, key in typed.items()})


class Section(BaseModel):
    """Validating one gives Entries in normal form, not an instance. A field's alias is its key."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    subject: ClassVar[str] = ""
    """What messages call it; by default, the key that it stands under."""
    example: ClassVar[str] = ""
    """Help for one that lacks a key."""
    shape_help: ClassVar[Mapping[str, str]] = {}
    """By key, help for a value of the wrong shape."""

    @classmethod
    def claims(cls, entries: Entries) -> bool:
        """Where a key takes two kinds of mapping, whether this is the kind meant."""
        return True

    @classmethod
    def conflicts(cls, entries: Entries) -> Iterator[Fault]:
        """Faults in how keys go together. Any one makes the whole section Broken."""
        yield from ()

    @classmethod
    def check_others(cls, others: Entries, context: Context) -> Entries:
        """For a section that also allows names of the user's own."""
        return others

    @classmethod
    def key_name(cls, typed: str, context: Context) -> str:
        name = normal_key(typed)
        return name if name in keys_of(cls) else typed

    @model_validator(mode="wrap")
    @classmethod
    def _check(cls, node: Any, handler: Handler, info: ValidationInfo) -> Any:
        context = context_of(info)
        if not isinstance(node, Entries) or not cls.claims(node):
            raise wrong_shape("a mapping")
        entries = rename(node, lambda typed: cls.key_name(typed, context), context)
        unexplained = cls.model_config["extra"] == "forbid" and cls._drop_unknown(entries, context)
        for key in _required(cls):
            if key not in entries.values:
                entries.values[key] = Broken(entries.location)
                if not unexplained:
                    context.faults.add(entries.location, f"{cls._name(context)} needs '{key}'", cls.example)
        model = handler(entries.values)
        fields = keys_of(cls)
        entries.values.update({key: getattr(model, fields[key]) for key in entries.values if key in fields})
        if model.model_extra:
            entries.values.update(cls.check_others(Entries(model.model_extra, entries.location), context).values)
        conflicts = list(cls.conflicts(entries))
        if conflicts and not unexplained:
            context.faults.extend(conflicts)
        return Broken(entries.location) if conflicts else entries

    @field_validator("*", mode="wrap")
    @classmethod
    def _check_field(cls, node: Node, handler: Handler, info: ValidationInfo) -> Node:
        context = context_of(info)
        key = (info.field_name or "").removesuffix("_")
        context.path.append((key, cls.shape_help.get(key, cls.example)))
        checked = salvage(node, handler, context, f"'{key}'")
        context.path.pop()
        return checked

    @classmethod
    def _name(cls, context: Context) -> str:
        return cls.subject or f"'{context.key}'"

    @classmethod
    def _drop_unknown(cls, entries: Entries, context: Context) -> bool:
        """Whether a key was dropped that may be any of the missing ones, which then need no message of their own."""
        keys = keys_of(cls)
        unexplained = False
        for typed in [key for key in entries.values if key not in keys]:
            value, key = entries.values.pop(typed), entries.keys.pop(typed)
            meant = closest(typed, keys)
            if meant and meant not in entries.values:
                entries.values[meant], entries.keys[meant] = Broken(value.location), key
            unexplained |= meant is None
            help = did_you_mean(typed, keys) if meant else cls._unknown_help(normal_key(typed), value, context)
            context.faults.add(key.location, f"unknown key '{key.text}'", help)
        return unexplained

    @classmethod
    def _unknown_help(cls, name: str, value: Node, context: Context) -> str:
        if name in context.places:
            return f"'{name}' belongs {context.places[name]}; check its indentation"
        if is_empty(value) and "{" in value.location.source_line:
            return "inside {...} a comma starts the next key; quote text that holds one"
        if len(keys_of(cls)) <= _MOST_KEYS_LISTED:
            return f"{cls._name(context)} takes {either(list(keys_of(cls)))}"
        if isinstance(value, Entries):
            return "defaults need no block of their own: keys at the top of the file hold for every scenario"
        return "names of your own go under 'vars'; 'qplan schema' lists all keys"


@cache
def keys_of(section: type[Section]) -> dict[str, str]:
    """Each key, with the name of its field."""
    return {field.alias or name: name for name, field in section.model_fields.items()}


@cache
def _required(section: type[Section]) -> tuple[str, ...]:
    return tuple(key for key, name in keys_of(section).items() if section.model_fields[name].is_required())


def key(description: str, *, required: bool = False, name: str | None = None) -> Any:
    """A field. `name` is for keys that are Python keywords; their fields end in an underscore."""
    return Field(... if required else None, description=description, alias=name)


def has_key(entries: Entries, *names: str) -> bool:
    return any(normal_key(typed) in names for typed in entries.values)


def one_of(entries: Entries, names: tuple[str, ...], subject: str, help: str) -> Iterator[Fault]:
    given = [name for name in entries.values if name in names]
    if not given:
        yield Fault(entries.location, f"{subject} needs {either([repr(name) for name in names])}", help)
    elif len(given) > 1:
        yield Fault(entries.key_location(given[1]), f"{subject} takes '{given[0]}' or '{given[1]}', not both", help)
