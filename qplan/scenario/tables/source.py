"""Which table to read, and its bytes."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from qplan.language.errors import Location, refusal
from qplan.language.suggest import did_you_mean
from qplan.scenario.limits import MAX_TABLE_BYTES
from qplan.scenario.nodes import Entries, Scalar
from qplan.scenario.plan import SourceFile
from qplan.scenario.quantities import scalar

_DECIMAL_MARKS = {"point": ".", "dot": ".", "period": ".", ".": ".", "comma": ",", ",": ","}


@dataclass(frozen=True)
class TableSource:
    file: Scalar
    """Relative to `folder`."""
    folder: Path
    sheet: Scalar | None = None
    decimal: str | None = None
    """'.' or ',' where the user has settled it."""
    option_style: str = "`{}: {}`"
    """How a help line writes a setting and its value: as a key, or as a command-line option."""

    @classmethod
    def of(cls, node: Entries, folder: Path) -> "TableSource":
        """From the keys `file`, `sheet` and `decimal`."""
        return cls(
            scalar(node.values["file"]), folder, optional(node, "sheet"), decimal_mark(optional(node, "decimal"))
        )

    @property
    def name(self) -> str:
        """With forward slashes, so that a scenario written on Windows runs anywhere."""
        return self.file.text.strip().replace("\\", "/")

    @property
    def path(self) -> Path:
        return self.folder / self.name

    def read(self) -> tuple[bytes, SourceFile]:
        path, location = self.path, self.file.location
        try:
            if not path.is_file():
                problem = "is not a file" if path.exists() else "does not exist"
                raise refusal(location, f"the table '{self.name}' {problem}", self._near_miss())
            if path.stat().st_size > MAX_TABLE_BYTES:
                message = f"the table is larger than {MAX_TABLE_BYTES // 10**6} MB"
                raise refusal(Location(str(path)), message, "keep only the rows and columns that are needed")
            data = path.read_bytes()
        except OSError as error:
            help = "if it is open in a spreadsheet, close it" if isinstance(error, PermissionError) else ""
            raise refusal(location, f"cannot read '{self.name}': {error.strerror}", help) from None
        return data, SourceFile(self.name, hashlib.sha256(data).hexdigest())

    def _near_miss(self) -> str:
        with suppress(OSError, ValueError):
            tables = (each.name for each in self.path.parent.iterdir() if each.suffix.lower() not in (".yaml", ".yml"))
            if help := did_you_mean(self.path.name, sorted(tables)):
                return help
        return f"it was looked for at {self.path.absolute()}"


def optional(node: Entries, key: str) -> Scalar | None:
    return scalar(node.values[key]) if key in node.values else None


def decimal_mark(given: Scalar | None) -> str | None:
    if given is None:
        return None
    if mark := _DECIMAL_MARKS.get(given.text.strip().lower()):
        return mark
    raise refusal(given.location, f"unknown decimal mark '{given.text}'", "write point or comma")
