"""Under GitHub Actions, marks the line of a scenario file that a message is about."""

import os
from collections.abc import Sequence
from pathlib import Path

from qplan.cli.streams import tell
from qplan.language.errors import Location

_SHOWN_PER_STEP = 10


def annotate(errors: Sequence[tuple[Location, str, str]]) -> None:
    """Each error is a place, a title and a message."""
    if os.environ.get("GITHUB_ACTIONS") != "true":
        return
    shown = errors if len(errors) <= _SHOWN_PER_STEP else errors[: _SHOWN_PER_STEP - 1]
    for location, title, message in shown:
        properties = {**_place(location), "title": title}
        listed = ",".join(f"{name}={_escape_property(str(value))}" for name, value in properties.items() if value)
        tell(f"::error {listed}::{_escape(message)}")
    if len(shown) < len(errors):
        tell(f"::error title=qplan::{len(errors) - len(shown)} more are in the log of this step.")


def _place(location: Location) -> dict[str, str | int]:
    """GitHub wants the path from the root of the checkout, whichever folder the step runs in."""
    if not os.path.isfile(location.file):  # noqa: PTH113  (Path.is_file raises on an overlong name)
        return {}
    path = Path(location.file).resolve()
    root = Path(os.environ.get("GITHUB_WORKSPACE") or ".").resolve()
    name = path.relative_to(root) if path.is_relative_to(root) else Path(location.file)
    return {"file": name.as_posix(), "line": location.line, "col": location.column}


def _escape(text: str) -> str:
    return text.replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A")


def _escape_property(text: str) -> str:
    return _escape(text).replace(":", "%3A").replace(",", "%2C")
