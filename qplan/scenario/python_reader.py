"""Python values to the same tree of nodes that YAML gives. A location names the path of keys."""

from collections.abc import Iterable, Mapping
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import islice
from numbers import Real
from os import PathLike, fsdecode
from typing import Any

import numpy as np

from qplan.language.errors import Faults, Location, refusal
from qplan.scenario.limits import MAX_NESTING, MAX_PYTHON_VALUES
from qplan.scenario.nodes import Broken, Entries, Items, Node, Scalar
from qplan.scenario.yaml_reader import report_repeat
from qplan.scenario.yaml_text import too_deep


def read_python(value: object, name: str, faults: Faults) -> Node:
    return _Converter(name, faults).node(value, "", 0)


class _Converter:
    def __init__(self, name: str, faults: Faults) -> None:
        self._name = name
        self._faults = faults
        self._values_left = MAX_PYTHON_VALUES

    def node(self, value: Any, path: str, depth: int) -> Node:
        if isinstance(value, np.ndarray) and not value.ndim:
            value = value[()]
        text = _text(value)
        if text is not None:
            return Scalar(text, Location(self._name, source_line=f"{path}: {text}"))
        place = Location(self._name, source_line=path)
        if depth > MAX_NESTING:
            raise too_deep(place, "does it contain itself?")
        if isinstance(value, Mapping):
            return self._mapping(value, place, depth)
        if hasattr(value, "columns") and hasattr(value, "to_dict"):
            value = value.to_dict("records")
        if isinstance(value, Iterable) and not isinstance(value, set | frozenset | bytes):
            return self._list(value, place, depth)
        message = f"a value of type {type(value).__name__} cannot be used here"
        self._faults.add(place, message, "give a number, text, a list or a mapping")
        return Broken(place)

    def _count(self, count: int, place: Location) -> None:
        self._values_left -= count
        if self._values_left < 0:
            message = f"the mapping holds more than the limit of {MAX_PYTHON_VALUES:,} values"
            raise refusal(place, message, "give a long sweep as {'from': ..., 'to': ..., 'step': ...}")

    def _mapping(self, mapping: Mapping[Any, Any], place: Location, depth: int) -> Entries:
        self._count(len(mapping), place)
        values: dict[str, Node] = {}
        keys: dict[str, Scalar] = {}
        for key, value in mapping.items():
            name = (_text(key) or str(key)).strip()
            path = f"{place.source_line}.{name}" if place.source_line else name
            typed = Scalar(name, Location(self._name, source_line=path))
            if name in keys:
                report_repeat(typed, keys[name], self._faults)
            else:
                keys[name], values[name] = typed, self.node(value, path, depth + 1)
        return Entries(values, place, keys)

    def _list(self, values: Iterable[Any], place: Location, depth: int) -> Items:
        array = np.asarray(values) if hasattr(values, "dtype") else None
        if array is not None and array.ndim == 1 and array.dtype.kind in "fiu":
            # A short float keeps its own shortest digits: 0.1, not 0.10000000149.
            values = (array if array.itemsize == 8 else array.astype(str))[: self._values_left + 1].tolist()
        listed = list(islice(values, self._values_left + 1))
        self._count(len(listed), place)
        if set(map(type, listed)) <= {int, float, np.float64, np.int64}:
            return Items(tuple(Scalar(str(number), place) for number in listed), place)
        paths = (f"{place.source_line}[{index}]" for index in range(len(listed)))
        return Items(tuple(self.node(value, path, depth + 1) for value, path in zip(listed, paths, strict=True)), place)


def _text(value: object) -> str | None:
    """How a single value would be written in a file; None for anything else."""
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, timedelta):
        return f"{value / timedelta(seconds=1)!r} s"
    if isinstance(value, np.timedelta64):
        return f"{float(value / np.timedelta64(1, 's'))!r} s"
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, Real | Decimal | date | time | np.datetime64):
        return str(value)
    if isinstance(value, PathLike):
        return fsdecode(value)
    if isinstance(value, range) and value.step == 1 and value:
        return f"{value.start}..{value.stop - 1}"
    return None
