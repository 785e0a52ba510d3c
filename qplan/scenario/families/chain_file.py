"""A chain's transitions from a table: a square matrix, or a list of edges."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qplan.language.errors import Fault, Faults, Location, refusal
from qplan.language.suggest import did_you_mean, simplified
from qplan.language.units import PLAIN, RATE
from qplan.models.arrays import Array, Rows
from qplan.scenario.families.transitions import Links, raise_first, read_entry
from qplan.scenario.keys import Keys
from qplan.scenario.nodes import Entries, Scalar
from qplan.scenario.tables.grid import Cells, Grid, looks_like_value, matching
from qplan.scenario.tables.numbers import read_numbers
from qplan.scenario.tables.source import TableSource, optional
from qplan.scenario.tables.table import Column, read_grid

_FROM, _TO = ("from", "source", "from_state", "src"), ("to", "target", "to_state", "dst", "destination")
_SHAPES = "give a square matrix with a row for each state, or three columns headed from, to and the value"


@dataclass(frozen=True, eq=False)
class _Layout:
    """The states, and for each entry its states and where its cell stands."""

    names: list[str]
    row_lines: Rows
    sources: Rows
    targets: Rows
    values: Column

    def locate_row(self, row: int) -> Location:
        return self.values.grid.locate(int(self.row_lines[row]))


@dataclass(frozen=True, eq=False)
class _Gathered(Column):
    """The cells of a matrix as one column, so that they are read with one decimal mark."""

    indices: Rows
    headers: Sequence[str]

    def locate(self, row: int) -> Location:
        return self.grid.locate(int(self.lines[row]), int(self.indices[row]))

    def fault(self, row: int, problem: str, help: str = "") -> Fault:
        index = int(self.indices[row])
        return Column.fault(replace(self, index=index, header=self.headers[index]), row, problem, help)


def read_file(keys: Keys, key: str, noun: str, node: Entries) -> Links:
    source = TableSource.of(node, keys.shared.folder)
    if node not in keys.shared.cache:
        data, file = source.read()
        keys.shared.sources.append(file)
        keys.shared.cache[node] = _lay_out(read_grid(data, source, set()), source)
    layout: _Layout = keys.shared.cache[node]
    column, unit = layout.values, optional(node, "unit")
    if unit and noun != "rate":
        raise refusal(unit.location, "probabilities have no unit", "for a chain in continuous time, write 'rates'")
    values, varying = _read_values(keys, key, noun, column, unit)
    return Links(noun, layout.names, layout.sources, layout.targets, values, varying, column.locate, layout.locate_row)


def _read_values(keys: Keys, key: str, noun: str, column: Column, unit: Scalar | None) -> tuple[Array, dict[str, Rows]]:
    """Each distinct expression is compiled once, however many cells hold it."""
    quantities, texts = keys.quantities, column.cells.texts
    names = [rf"(?:^|[^\pL\d_]){re.escape(name)}(?:$|[^\pL\d_])" for name in quantities.vars]
    written = matching(texts, rf".*(?:{'|'.join([r'[*(]', r' [-+] ', *names])}).*")
    plain = replace(column, cells=replace(column.cells, texts=pc.if_else(pa.array(written), "0", texts)))
    numbers = read_numbers(plain, RATE if noun == "rate" else PLAIN, quantities.time_unit, unit=unit)
    quantities.saw(numbers.bare, numbers.with_unit)
    values, varying, faults = numbers.values.copy(), {}, Faults()
    faults.extend(column.faults(np.isinf(values), "is not finite"))
    if unit:
        faults.extend(column.faults(written, "cannot take the table's unit", "leave out 'unit', or write a number"))
    faults.raise_any()
    groups: dict[str, list[int]] = {}
    for entry, text in zip(np.flatnonzero(written).tolist(), texts.filter(pa.array(written)).to_pylist(), strict=True):
        groups.setdefault(text, []).append(entry)
    for text, entries in groups.items():
        name = f"{key}[{entries[0]}]"
        values[entries] = read_entry(keys, Scalar(text, column.locate(entries[0])), noun, name)
        if np.isnan(values[entries[0]]):
            varying[name] = np.array(entries)
    return values, varying


def _lay_out(grid: Grid, source: TableSource) -> _Layout:
    titles = 0
    while titles < len(grid) - 2 and _is_title(grid.row(titles)):
        titles += 1
    grid = grid.take(np.arange(titles, len(grid)))
    filled = [index for index, cells in enumerate(grid.columns) if cells.filled().any()]
    if not filled:
        raise refusal(Location(grid.file), "the table is empty", _SHAPES)
    first = [grid.columns[index].text(0) for index in filled]
    if len(filled) >= 3 and simplified(first[0]) in _FROM and simplified(first[1]) in _TO:
        return _edges(grid, filled, source, headed=True)
    if len(filled) == 3 and _lists_edges(grid, filled):
        return _edges(grid, filled, source, headed=_is_word(first[2]))
    return _square(grid, list(range(filled[0], filled[-1] + 1)), source)


def _lists_edges(grid: Grid, indices: list[int]) -> bool:
    """Three columns without the usual headers could also be a matrix of two or three states."""
    if len(grid) > 4:
        return True
    froms, tos, values = (grid.columns[index].texts.to_pylist() for index in indices)
    if _is_word(froms[0]) and _is_word(tos[0]) and looks_like_value(values[0]):
        return True
    if len(grid) < 4 or not set(tos[1:]) <= set(froms) or _is_word(values[0]):
        return False
    if values[0].isdigit() and len({froms[0], tos[0], values[0]}) == 3:
        message = "this could be a matrix under a header, or a list of edges"
        raise refusal(grid.locate(int(grid.lines[0])), message, "name the rows too, or add the header from,to,value")
    return True


def _is_word(text: str) -> bool:
    return bool(text) and not looks_like_value(text)


def _is_title(cells: list[str]) -> bool:
    return len(cells) > 1 and _is_word(cells[0]) and not any(cells[1:])


def _edges(grid: Grid, indices: list[int], source: TableSource, *, headed: bool) -> _Layout:
    rows = np.arange(int(headed), len(grid))
    if not len(rows):
        raise refusal(grid.locate(int(grid.lines[0])), "the table has no rows below its header")
    froms, tos, values = (
        Column(
            grid.columns[index].text(0) * headed,
            index,
            grid.columns[index].take(rows),
            grid.lines[rows],
            int(grid.lines[0]),
            grid,
            source,
        )
        for index in indices[:3]
    )
    raise_first(fault for column in (froms, tos) for fault in column.faults(~column.cells.filled(), "names no state"))
    coded = pc.dictionary_encode(froms.cells.texts)
    names, sources = coded.dictionary.to_pylist(), coded.indices.to_numpy().astype(np.intp)
    targets = pc.index_in(tos.cells.texts, coded.dictionary).fill_null(-1).to_numpy().astype(np.intp)
    if (targets < 0).any():
        absorbing = "an absorbing state needs a row to itself, with a probability of 1 or a rate of 0"
        help = did_you_mean(tos.cells.text(int(np.argmax(targets < 0))), names) or absorbing
        raise_first(tos.faults(targets < 0, "is a state that has no row of its own", help))
    repeated = np.ones(len(rows), dtype=bool)
    repeated[np.unique(sources * len(names) + targets, return_index=True)[1]] = False
    raise_first(tos.faults(repeated, "is listed twice as a target of this state", "keep one row, with the sum"))
    return _Layout(names, froms.lines[np.unique(sources, return_index=True)[1]], sources, targets, values)


def _square(grid: Grid, indices: list[int], source: TableSource) -> _Layout:
    """Rows are where a jump starts. Without names, the states are numbered from 0. An empty cell is 0."""
    top, side = [grid.columns[index].text(0) for index in indices], grid.columns[indices[0]].texts.to_pylist()
    place = grid.locate(int(grid.lines[0]))
    headed, labelled, across = _margins(top, side, place)
    names = side[headed:] if labelled else across
    _check_names(names, across, place)
    numbers = {name: number for number, name in enumerate(names)}
    columns = [grid.columns[index].take(np.arange(headed, len(grid))) for index in indices[labelled:]]
    held = [np.flatnonzero(cells.filled()) for cells in columns]
    pieces = [cells.take(rows) for cells, rows in zip(columns, held, strict=True)]
    cells = Cells(
        pa.concat_arrays([piece.texts for piece in pieces]),
        np.concatenate([piece.kinds for piece in pieces]),
        np.concatenate([piece.values for piece in pieces]),
    )
    sources, counts, lines = np.concatenate(held), list(map(len, held)), grid.lines[headed:]
    if not len(sources):
        raise refusal(place, "the matrix has no entries")
    headers = [""] * indices[labelled] + (across if headed else [""] * len(across))
    gathered = _Gathered(
        "", indices[0], cells, lines[sources], place.line, grid, source, np.repeat(indices[labelled:], counts), headers
    )
    return _Layout(names, lines, sources, np.repeat([numbers[name] for name in across], counts), gathered)


def _margins(top: list[str], side: list[str], place: Location) -> tuple[int, int, list[str]]:
    """How many rows and how many columns hold names, and the state of each column."""
    spare = len(side) - len(top)
    if spare == 1 and (any(map(_is_word, top)) or all(map(str.isdigit, top))):
        return 1, 0, top
    if spare == -1 and (any(map(_is_word, side)) or all(map(str.isdigit, side))):
        return 0, 1, side
    if spare:
        raise refusal(place, f"the table has {len(side)} rows and {len(top)} columns, so it is not square", _SHAPES)
    if len(top) > 1 and not looks_like_value(top[0]):
        if not top[-1] and set(top[:-1]) == set(side[1:]):
            return 1, 1, top[:-1]  # a header without a corner cell, as R writes it
        if all(top[1:]) and (set(top[1:]) == set(side[1:]) or all(map(_is_word, top[1:]))):
            return 1, 1, top[1:]
    return 0, 0, [str(number) for number in range(len(top))]


def _check_names(down: list[str], across: list[str], place: Location) -> None:
    for names, what in ((down, "row"), (across, "column")):
        if not all(names) or not names:
            raise refusal(place, f"a {what} has no name, or the table is not square", _SHAPES)
        if len(set(names)) < len(names):
            twice = next(name for number, name in enumerate(names) if name in names[:number])
            raise refusal(place, f"two {what}s are both called '{twice}'", _SHAPES)
    if missing := [name for name in across if name not in set(down)]:
        raise refusal(place, f"state '{missing[0]}' has a column but no row", did_you_mean(missing[0], down))
