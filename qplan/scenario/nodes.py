"""A document as a tree that remembers where everything stood. Scalars stay text, as typed."""

from dataclasses import dataclass, field

from qplan.language.errors import Location


@dataclass(frozen=True)
class Scalar:
    """`location` spans the text itself, without quotes. An empty value has the text ''."""

    text: str
    location: Location


@dataclass(frozen=True, eq=False)
class Items:
    items: tuple["Node", ...]
    location: Location


@dataclass(frozen=True, eq=False)
class Entries:
    """A mapping. `keys` holds each key as typed, under the name that `values` uses."""

    values: dict[str, "Node"]
    location: Location
    keys: dict[str, Scalar] = field(default_factory=dict)

    def key_location(self, name: str) -> Location:
        return self.keys[name].location if name in self.keys else self.values[name].location


@dataclass(frozen=True)
class Broken:
    """Stands for a value whose fault is already reported, so that nothing reports it again or as missing."""

    location: Location


Node = Scalar | Items | Entries | Broken
