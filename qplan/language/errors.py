"""Faults in users' input, each with the place where it stands."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

_WIDEST_EXCERPT = 110


@dataclass(frozen=True)
class Location:
    """A span of one line. Lines and columns count from 1; 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0
    length: int = 0
    source_line: str = ""

    def within(self, offset: int, length: int) -> "Location":
        """A part of this span, or the whole where the part lies outside it (text folded over lines)."""
        if not self.column or offset > self.length:
            return self
        return replace(self, column=self.column + offset, length=min(length, self.length - offset))

    def __str__(self) -> str:
        numbers = (self.line, self.column) if self.line else ()
        return ":".join([self.file, *(str(number) for number in numbers if number)])


@dataclass(frozen=True)
class Fault:
    location: Location
    message: str
    help: str = ""

    def __str__(self) -> str:
        lines = [f"{self.location}: error: {self.message}", *self._excerpt()]
        if self.help:
            lines.append(f"  help: {self.help}")
        return "\n".join(lines)

    def _excerpt(self) -> list[str]:
        place = self.location
        if not place.source_line.strip():
            return []
        start = max(place.column - 1, 0)
        skipped = max(start - _WIDEST_EXCERPT // 2, 0) if len(place.source_line) > _WIDEST_EXCERPT else 0
        excerpt = place.source_line[skipped : skipped + _WIDEST_EXCERPT]
        shown = "".join(character if character.isprintable() else " " for character in excerpt)
        number = str(place.line or "")
        lines = [f"  {number} | {shown}"]
        if place.column:
            marks = "^" * max(min(place.length, len(shown) - (start - skipped)), 1)
            lines.append(f"  {' ' * len(number)} | {' ' * (start - skipped)}{marks}")
        return lines


class InputError(ValueError):
    """Bad input. `faults` holds every fault found, in the order of the source."""

    def __init__(self, *faults: Fault) -> None:
        unique = dict.fromkeys(faults)
        self.faults = tuple(sorted(unique, key=lambda f: (f.location.file, f.location.line, f.location.column)))
        super().__init__(*self.faults)

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.faults))


def refusal(location: Location, message: str, help: str = "") -> InputError:
    """An error with one fault, for the caller to raise."""
    return InputError(Fault(location, message, help))


class Faults:
    """Collects faults, so that a user sees all of them at once."""

    def __init__(self) -> None:
        self.found: list[Fault] = []

    def add(self, location: Location, message: str, help: str = "") -> None:
        self.found.append(Fault(location, message, help))

    def extend(self, faults: Iterable[Fault]) -> None:
        self.found.extend(faults)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keeps the faults of an InputError raised in the block, and goes on after it."""
        try:
            yield
        except InputError as error:
            self.extend(error.faults)

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*self.found)
