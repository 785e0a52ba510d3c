"""Moves a run's results into the output folder, removing or replacing only what qplan itself wrote there."""

import filecmp
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path, PurePosixPath

from qplan.language.errors import InputError
from qplan.output.layout import INDEX, Layout, input_paths
from qplan.output.manifest import MANIFEST, Manifest, read_manifest
from qplan.output.staging import Staging

_INDEX_MARK = b'<meta name="generator" content="qplan'
_RESULT_SUFFIXES = (".csv", ".parquet", ".xlsx", ".html")


def publish(staging: Staging, layouts: Sequence[Layout], manifests: dict[str, Manifest]) -> list[str]:
    """Returns a warning for each file that was in the way. `manifests` are the new ones, by folder."""
    inputs = input_paths([layout.file for layout in layouts])
    names: list[str] = []
    stale: list[str] = []
    warnings: list[str] = []
    with staging.exclusive():
        for layout in layouts:
            own = _own_files(staging.folder / layout.folder)
            for name in sorted(own - set(layout.files)):
                if os.path.realpath(staging.folder / layout.folder / name) not in inputs:
                    stale.append(f"{layout.folder}/{name}")
            for name, spare in _set_aside(staging, layout, own):
                names.append(spare)
                warnings.append(
                    f"no manifest lists {staging.folder / name}, so it is kept as {PurePosixPath(spare).name}"
                )
            names += [f"{layout.folder}/{name}" for name in layout.files]
        if _is_free_for_index(staging.folder / INDEX):
            _stage_index(staging, manifests)
            names.append(INDEX)
        else:
            warnings.append(f"{staging.folder / INDEX} is not qplan's, so it is left alone and there is no index")
        staging.commit(names, stale)
    return warnings


def _own_files(folder: Path) -> set[str]:
    """Only names that are really in the folder count, so an edited manifest cannot lead out of it."""
    try:
        listed = read_manifest(folder).files
    except InputError:
        return set()
    present = {path.name for path in folder.iterdir() if path.suffix in _RESULT_SUFFIXES and not path.is_dir()}
    return present.intersection(listed) | {MANIFEST}


def _set_aside(staging: Staging, layout: Layout, own: set[str]) -> Iterator[tuple[str, str]]:
    """Stages under a spare name each file that is in the way and may be somebody's work."""
    folder = staging.folder / layout.folder
    for name in layout.files:
        path, relative = folder / name, f"{layout.folder}/{name}"
        if not path.is_file() or _is_among(path, own) or filecmp.cmp(path, staging.path(relative), shallow=False):
            continue
        spares = (f"{path.stem}.kept{'' if number == 1 else f'-{number}'}{path.suffix}" for number in count(1))
        spare = next(each for each in spares if each not in layout.files and not os.path.lexists(folder / each))
        staging.keep_as(relative, f"{layout.folder}/{spare}")
        yield relative, f"{layout.folder}/{spare}"


def _is_among(path: Path, names: Iterable[str]) -> bool:
    """Whether one of the names, in the same folder, is this file: some file systems ignore letter case."""
    alike = (path.with_name(name) for name in names if name.casefold() == path.name.casefold())
    return any(other.exists() and other.samefile(path) for other in alike)


def _is_free_for_index(path: Path) -> bool:
    if not path.is_file():
        return True
    with path.open("rb") as stream:
        start = stream.read(4096)
    return not start or _INDEX_MARK in start


def _stage_index(staging: Staging, new: dict[str, Manifest]) -> None:
    """The index also lists what earlier runs left in the folder."""
    from qplan.output.html import IndexEntry, write_index

    manifests = dict(new)
    for path in staging.folder.glob(f"*/{MANIFEST}"):
        if not _is_among(path.parent, new):
            with suppress(InputError):
                manifests[path.parent.name] = read_manifest(path.parent)
    entries = [
        IndexEntry(name, manifest.title, manifest.level, manifest.verdict, manifest.headline, tuple(manifest.files))
        for name, manifest in sorted(manifests.items())
    ]
    write_index(staging.path(INDEX), entries)
