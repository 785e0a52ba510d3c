"""YAML text to a tree of nodes.

The tree is built from the parser's events. PyYAML's own composer would recurse without limit, and its constructor
would read `1e-6` as text, `010` as 8 and `NO` as false, and keep the last of two equal keys.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import yaml

from qplan.language.errors import Faults, InputError, Location, refusal
from qplan.scenario.limits import MAX_NESTING, MAX_VALUES
from qplan.scenario.nodes import Broken, Entries, Items, Node, Scalar
from qplan.scenario.split_values import continues, first_joined_item, join, mend_list, report_split
from qplan.scenario.yaml_text import USE_A_TABLE, YamlText, too_deep

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TAGS = {None, "!"} | {f"tag:yaml.org,2002:{name}" for name in "str int float bool null timestamp seq map".split()}  # noqa: SIM905
_WORDS = {"~": "", "null": "", "Null": "", "NULL": "", ".inf": "inf", ".Inf": "inf", ".INF": "inf", "-.inf": "-inf"}
_KEY_WITHOUT_SPACE = re.compile(r"([^\W\d][\w .-]*):\S")


@dataclass(frozen=True, eq=False)
class Merged(Entries):
    """A mapping with `<<`. Its own keys override the `inherited` ones, however either is spelt."""

    inherited: frozenset[str] = frozenset()


def read_yaml(text: str, name: str, faults: Faults) -> Node:
    """Adds to `faults` what it can read past, and raises InputError for the rest."""
    source = YamlText(text, name)
    try:
        _check_size(source)
    except yaml.MarkedYAMLError as error:
        raise source.explain(error) from None
    return _Composer(source, faults).document()


def _events(source: YamlText) -> Iterator[Any]:
    return iter(_LOADER(source.parsed).get_event, None)


def _check_size(source: YamlText) -> None:
    """A first pass that builds nothing, so that a file past a limit costs little time and memory."""
    count = 0
    sizes: dict[str | None, int] = {}
    unclosed: list[tuple[str | None, int]] = []
    for event in _events(source):
        kind = type(event)
        if kind is yaml.ScalarEvent:
            count += 1
            sizes[event.anchor] = 1
        elif kind is yaml.AliasEvent:
            count += sizes.get(event.anchor, 1)
        elif kind is yaml.SequenceStartEvent or kind is yaml.MappingStartEvent:
            unclosed.append((event.anchor, count))
            count += 1
        elif kind is yaml.SequenceEndEvent or kind is yaml.MappingEndEvent:
            anchor, before = unclosed.pop()
            sizes[anchor] = count - before
        if count > MAX_VALUES or len(unclosed) > MAX_NESTING:
            raise _too_large(source.at(event.start_mark.line, event.start_mark.column), count, kind is yaml.AliasEvent)


def _too_large(place: Location, count: int, by_alias: bool) -> InputError:
    if count <= MAX_VALUES:
        return too_deep(place)
    subject = "aliases expand the file to" if by_alias else "the file holds"
    return refusal(place, f"{subject} more than the limit of {MAX_VALUES:,} values", USE_A_TABLE)


class _Composer:
    def __init__(self, source: YamlText, faults: Faults) -> None:
        self._source = source
        self._faults = faults
        self._events = _events(source)
        self._anchors: dict[str, Node] = {}

    def document(self) -> Node:
        root: Node | None = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self._node(next(self._events))
                if isinstance(node, Scalar) and not node.text:
                    continue
                if root is not None:
                    help = "list several scenarios under 'scenarios', or give each its own file"
                    raise refusal(self._span(event), "'---' starts a second document, and a file holds only one", help)
                root = node
        if root is None:
            raise refusal(Location(self._source.name), "the file is empty", "'qplan init' writes a starter file")
        return root

    def _node(self, event: Any, *, as_typed: bool = False, prose: bool = False) -> Node:
        node: Node
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if isinstance(event, yaml.ScalarEvent):
            node = (None if prose else self._swallowed_item(event)) or self._scalar(event, as_typed)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = self._list(event)
        else:
            node = self._mapping(event)
        if event.tag not in _TAGS:
            node = Broken(self._span(event))
            tag = event.tag.replace("tag:yaml.org,2002:", "!!")
            self._faults.add(node.location, f"the tag '{tag}' is not supported", "remove it, or quote the whole value")
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _alias(self, event: Any) -> Node:
        if event.anchor in self._anchors:
            return self._anchors[event.anchor]
        help = f"mark a value above with '&{event.anchor}'; if this is text, quote it"
        self._faults.add(self._span(event), f"'*{event.anchor}' refers to no anchor that ends above it", help)
        return Broken(self._span(event))

    def _span(self, first: Any, last: Any = None) -> Location:
        start, end = first.start_mark, (last or first).end_mark
        if start.line == end.line:
            return self._source.at(start.line, start.column, end.column - start.column)
        return self._source.at(start.line, start.column, len(self._source.lines[start.line].rstrip()) - start.column)

    def _swallowed_item(self, event: Any) -> Broken | None:
        start, end = event.start_mark, event.end_mark
        if event.style or start.line == end.line:
            return None
        lines = self._source.lines[start.line : end.line + 1]
        index = first_joined_item([lines[0][start.column :], *lines[1:]])
        if index is None:
            return None
        line = lines[index]
        place = self._source.at(start.line + index, len(line) - len(line.lstrip()), len(line.strip()))
        help = "start each item of a list with a dash, and line up the dashes; if this is one value, quote it"
        self._faults.add(place, "this item would be read as the rest of the line above", help)
        return Broken(place)

    def _scalar(self, event: Any, as_typed: bool) -> Scalar:
        text, start, end = event.value, event.start_mark, event.end_mark
        if event.style in ("|", ">"):
            line = self._source.lines[min(start.line + 1, len(self._source.lines) - 1)]
            place = self._source.at(start.line + 1, len(line) - len(line.lstrip()), len(line.strip()))
            return Scalar(text.rstrip("\n"), place)
        place = self._span(event)
        if event.style or event.anchor or event.tag:
            # The span starts at the anchor, tag or quote, and the text further on.
            column = place.source_line.rfind(text, start.column, start.column + place.length - bool(event.style))
            if column >= 0 and start.line == end.line:
                place = self._source.at(start.line, column, len(text))
            else:
                place = place.within(1, place.length)
        return Scalar(text if event.style or as_typed else _WORDS.get(text, text), place)

    def _list(self, start: Any) -> Items:
        items = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._node(event))
        if start.flow_style:
            items = mend_list(items, self._faults)
        return Items(tuple(items), self._span(start, event))

    def _mapping(self, start: Any) -> Entries:
        pairs: list[tuple[Scalar, Node]] = []
        pieces: list[Scalar] = []
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._node(event, as_typed=True)
            name = key.text.lower() if isinstance(key, Scalar) else ""
            value = self._node(next(self._events), as_typed=name == "label", prose=name in ("title", "description"))
            bare = start.flow_style and isinstance(value, Scalar) and not value.location.length
            if isinstance(key, Scalar) and bare and pieces and continues(join(pieces), key):
                pieces.append(key)
                continue
            self._mend(pairs, pieces)
            pieces = [value] if isinstance(value, Scalar) else []
            if isinstance(key, Scalar):
                pairs.append(self._unspaced(key, value) if bare else (key, value))
            elif not isinstance(key, Broken):
                help = "a template's {{placeholder}} must be filled in first; otherwise write 'key: value'"
                raise refusal(key.location, "a key must be a name, not a list or a mapping", help)
        self._mend(pairs, pieces)
        return self._entries(pairs, self._span(start, event))

    def _mend(self, pairs: list[tuple[Scalar, Node]], pieces: list[Scalar]) -> None:
        if len(pieces) > 1 and pairs:
            pairs[-1] = (pairs[-1][0], report_split(pieces, self._faults))

    def _unspaced(self, key: Scalar, value: Node) -> tuple[Scalar, Node]:
        """YAML reads `{servers:4}` as one key without a value."""
        if not (joined := _KEY_WITHOUT_SPACE.match(key.text)):
            return key, value
        name, _, rest = key.text.partition(":")
        self._faults.add(key.location, "a key ends with a colon and a space", f"write '{name}: {rest}'")
        return Scalar(name, key.location.within(0, joined.end(1))), Broken(key.location)

    def _entries(self, pairs: list[tuple[Scalar, Node]], location: Location) -> Entries:
        values: dict[str, Node] = {}
        keys: dict[str, Scalar] = {}
        inherited: set[str] = set()
        for key, value in pairs:
            name = key.text.strip()
            if name == "<<":
                for base in self._bases(value):
                    for each in [each for each in base.values if each not in values]:
                        values[each], keys[each] = base.values[each], base.keys[each]
                        inherited.add(each)
            elif name in values and name not in inherited:
                report_repeat(key, keys[name], self._faults)
            else:
                values[name], keys[name] = value, key
                inherited.discard(name)
        return Merged(values, location, keys, frozenset(inherited)) if inherited else Entries(values, location, keys)

    def _bases(self, value: Node) -> Iterator[Entries]:
        for base in value.items if isinstance(value, Items) else (value,):
            if isinstance(base, Entries):
                yield base
            elif not isinstance(base, Broken):
                self._faults.add(base.location, "'<<' can merge only mappings", "write '<<: *name' or '<<: [*a, *b]'")


def report_repeat(key: Scalar, first: Scalar, faults: Faults) -> None:
    spelling = "" if first.text == key.text else f" as '{first.text}'"
    line = f" on line {first.location.line}" if first.location.line else ""
    faults.add(key.location, f"the key '{key.text}' is repeated", f"it is already given{spelling}{line}; keep one")
