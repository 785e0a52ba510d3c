"""Solving runs one at a time, and only once where they agree."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from qplan.models.arrays import Array, Inputs, Rows, is_constant, run_count
from qplan.models.model import Figure, StateFunction
from qplan.models.processes.rates import Curve
from qplan.models.solver import Solution, Status


class NoAnswerError(Exception):
    """A figure cannot be given to full accuracy. The message becomes the run's note."""


def alike(inputs: Inputs, names: Iterable[str]) -> list[Rows]:
    """The runs, in groups that agree on the named inputs. Runs where one of these is not yet sized are left out."""
    columns = [inputs[name] for name in sorted(names)]
    varying = [column for column in columns if not is_constant(column)]
    if not run_count(inputs) or any(is_constant(column) and np.isnan(column[0]) for column in columns):
        return []
    if not varying:
        return [np.arange(run_count(inputs))]
    table = np.column_stack(varying)
    order = np.lexsort(table.T[::-1])
    order = order[~np.isnan(table[order]).any(axis=1)]
    changes = np.flatnonzero((table[order[1:]] != table[order[:-1]]).any(axis=1)) + 1
    return np.split(order, changes) if len(order) else []


def fingerprint(inputs: Inputs, names: Iterable[str], run: int) -> tuple[float, ...]:
    return tuple(float(inputs[name][run]) for name in sorted(names))


def curve(function: StateFunction, inputs: Inputs, run: int) -> Curve:
    """An expression in n with the inputs of one run."""
    own = {name: np.array(column[run : run + 1]) for name, column in inputs.items() if name in function.needs}
    own = own or {"": np.zeros(1)}  # so that it still counts as one run
    return lambda n: function(own, n)[0]


class Law(Protocol):
    """The distribution of one system's state, from which its figures follow."""

    def measure(self, figure: Figure, argument: float) -> float | str:
        """`argument` is the run's own, where the figure has a numeric one. May raise NoAnswerError."""


class LawSolution(Solution):
    """Figures read off one law after another.

    A law may fill megabytes, so none is kept: the figures known beforehand are read in one pass, and any other
    takes a pass of its own.
    """

    def __init__(self, runs: int, figures: Iterable[Figure]) -> None:
        super().__init__(runs)
        self._cells: dict[object, NDArray[np.object_]] = {}
        self._read(figures)

    @abstractmethod
    def laws(self) -> Iterator[tuple[Rows, Law]]:
        """Each law with the runs that share it. Runs left out have a note that says why."""

    def value(self, figure: Figure) -> Array:
        return self._column(figure).astype(np.float64)

    def text(self, figure: Figure) -> NDArray[np.object_]:
        return np.array([cell if isinstance(cell, str) else "" for cell in self._column(figure)], dtype=object)

    def _column(self, figure: Figure) -> NDArray[np.object_]:
        if _identity(figure) not in self._cells:
            self._read([figure])
        return self._cells[_identity(figure)]

    def _read(self, figures: Iterable[Figure]) -> None:
        wanted = {_identity(figure): figure for figure in figures}
        self._cells |= {identity: np.full(len(self.status), np.nan, dtype=object) for identity in wanted}
        for rows, law in self.laws():
            for identity, figure in wanted.items():
                if isinstance(figure.argument, np.ndarray):
                    for run in rows[~np.isnan(figure.argument[rows])]:
                        self._cells[identity][run] = self._measure(law, figure, figure.argument[run], run)
                else:
                    self._cells[identity][rows] = self._measure(law, figure, np.nan, rows)

    def _measure(self, law: Law, figure: Figure, argument: float, runs: Rows | int) -> float | str:
        try:
            return law.measure(figure, float(argument))
        except NoAnswerError as error:
            self.note(runs, str(error), Status.ERROR)
            return np.nan


def _identity(figure: Figure) -> object:
    argument = figure.argument
    return figure.metric, figure.part, argument.tobytes() if isinstance(argument, np.ndarray) else argument
