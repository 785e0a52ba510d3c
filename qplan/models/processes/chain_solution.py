"""The figures of a Markov chain."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from qplan.models.arrays import Array, Inputs, Rows, run_count
from qplan.models.model import EQUAL_WITHIN, Figure
from qplan.models.processes.chain import SHOWN_STATES, MarkovChain
from qplan.models.processes.long_run import long_run, mean_time_to
from qplan.models.processes.powers import after_steps, after_times
from qplan.models.processes.runs import Law, LawSolution, NoAnswerError, alike, fingerprint
from qplan.models.processes.sparse_chain import SparseChain
from qplan.models.processes.structure import period
from qplan.models.processes.trajectory import Trajectory, remembered
from qplan.models.processes.transitions import Matrix
from qplan.models.solver import Request, Status

_SQUARED_STATES = 2000
_MANY_JUMPS = 100_000
_AT_ONCE = 2000


@dataclass(frozen=True, eq=False)
class _ChainLaw:
    chain: MarkovChain
    probabilities: Array
    time_to: Callable[[str], float]

    def measure(self, figure: Figure, argument: float) -> float | str:
        if figure.metric == "mean_time_to":
            return self.time_to(str(figure.argument))
        if figure.metric == "likeliest_state":
            likeliest = self.probabilities >= self.probabilities.max() * (1 - EQUAL_WITHIN)
            return self.chain.states[int(np.argmax(likeliest))]
        return float(self.probabilities[self.chain.numbers[str(figure.part)]])


class ChainSolution(LawSolution):
    """The long run and mean times by state reduction; a moment by squaring or, for a large chain, leg by leg."""

    def __init__(self, chain: MarkovChain, inputs: Inputs, request: Request) -> None:
        self._chain, self._inputs = chain, inputs
        super().__init__(run_count(inputs), (*chain.default_figures(), *request.figures))
        if len(chain.states) > SHOWN_STATES and not request.figures:
            advice = f"of {len(chain.states):,} states, only those named under 'metrics' get a column"
            self.note(np.arange(run_count(inputs)), advice)

    def laws(self) -> Iterator[tuple[Rows, Law]]:
        chain, inputs = self._chain, self._inputs
        for rows in alike(inputs, chain.process_inputs):
            matrix, start = chain.matrix(inputs, rows[0]), chain.start(inputs, rows[0])
            time_to = cache(partial(self._time_to, rows, matrix, start))
            for runs, found in self._distributions(rows, matrix, start):
                if isinstance(found, NoAnswerError):
                    self.note(runs, str(found), Status.ERROR)
                else:
                    yield runs, _ChainLaw(chain, found, time_to)

    def _time_to(self, rows: Rows, matrix: Matrix, start: Array | None, state: str) -> float:
        assert start is not None
        time = mean_time_to(matrix, start, self._chain.numbers[state])
        if math.isinf(time):
            self.note(rows, f"'{state}' may never be reached, so the mean time to it is infinite")
        return time

    def _distributions(
        self, rows: Rows, matrix: Matrix, start: Array | None
    ) -> Iterator[tuple[Rows, Array | NoAnswerError]]:
        horizon = self._chain.horizon
        times = self._inputs[horizon][rows] if horizon else np.full(len(rows), np.inf)
        if np.isinf(times).any():
            yield rows[np.isinf(times)], self._long_run(rows[np.isinf(times)], matrix, start)
        if start is None:
            return
        groups = [same for same in alike({"time": times}, ["time"]) if np.isfinite(times[same[0]])]
        moments = np.array([times[same[0]] for same in groups])
        found = self._moments(rows[0], matrix, start, moments)
        yield from zip((rows[same] for same in groups), found, strict=True)

    def _long_run(self, rows: Rows, matrix: Matrix, start: Array | None) -> Array | NoAnswerError:
        try:
            outcome = long_run(matrix, start)
        except NoAnswerError as error:
            return error
        if not self._chain.continuous:
            cycle = math.lcm(*(period(matrix, members) for members in outcome.classes))
            if cycle > 1:
                self.note(rows, f"the chain is periodic, with period {cycle}: these are averages over time, not limits")
        return outcome.probabilities

    def _moments(self, run: int, matrix: Matrix, start: Array, times: Array) -> Iterator[Array | NoAnswerError]:
        """For rising times. Squaring is best for a small chain, and for a middling one after very many jumps."""
        chain, dense = self._chain, isinstance(matrix, np.ndarray)
        pace = max(float(matrix.sum(axis=1).max()), 1e-300)
        near = 0 if dense else len(times)
        if not dense and len(start) <= _SQUARED_STATES:
            near = int(np.searchsorted(times, _MANY_JUMPS / pace))
        if near:
            process = SparseChain(matrix, lambda: long_run(matrix, start).probabilities, discrete=not chain.continuous)
            key = chain, fingerprint(self._inputs, chain.process_inputs, run)
            trajectory = remembered(key, lambda: Trajectory(process.counts(start), [(math.inf, process)]))
            for counts in trajectory.at(times[:near]):
                yield counts if isinstance(counts, NoAnswerError) else process.probabilities(counts)
        square = after_times if chain.continuous else after_steps
        for first in range(near, len(times), _AT_ONCE):
            yield from square(matrix if dense else matrix.toarray(), start, times[first : first + _AT_ONCE])
