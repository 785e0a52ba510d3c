"""`qplan init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from qplan.cli.streams import tell
from qplan.language.errors import Location, refusal

_SCHEMA_NAME = "qplan.schema.json"


def init(
    path: Annotated[Path, typer.Argument(help="The file to write, or a folder for plan.yaml.")] = Path("plan.yaml"),
) -> None:
    """Write a commented starter file.

    The schema for editors goes beside it. Never overwrites.
    """
    from importlib.resources import files

    from qplan.scenario.schema.json_schema import json_schema

    if path.is_dir() or path.suffix.lower() not in (".yaml", ".yml"):
        path /= "plan.yaml"
    if path.parent.is_file():
        raise refusal(Location(str(path.parent)), "this file already exists", "name a new .yaml file, or a folder")
    path.parent.mkdir(parents=True, exist_ok=True)
    if not _create(path, files("qplan.cli").joinpath("starter.yaml").read_text("utf-8")):
        raise refusal(Location(str(path)), "this file already exists", "choose another name: qplan init other.yaml")
    schema_path, schema = path.with_name(_SCHEMA_NAME), json_schema()
    if _create(schema_path, schema):
        tell(f"Wrote {path} and {schema_path}.")
    elif schema_path.is_file() and schema_path.read_text("utf-8", "replace") == schema:
        tell(f"Wrote {path}.")
    else:
        tell(f"Wrote {path}. Kept {schema_path}, which differs from what 'qplan schema' prints.")
    tell(f"Next: qplan run {shlex.quote(path.as_posix())}")


def _create(path: Path, text: str) -> bool:
    """False if something of that name is there already."""
    try:
        with path.open("x", encoding="utf-8", newline="\n") as file:
            file.write(text)
    except FileExistsError:
        return False
    return True
