"""Keeps what reports need of a scenario's rows as they stream past."""

from collections import Counter

import numpy as np

from qplan.engine.batches import Solved, solve_batch
from qplan.engine.requirements import Tally
from qplan.engine.results import KEPT_RUNS, Job, ScenarioResult
from qplan.engine.rows import BY_LOAD_ALONE, STATUS_WORDS
from qplan.engine.survey import unmatched
from qplan.engine.table import Batch
from qplan.language.errors import Faults
from qplan.models.arrays import Mask, is_constant
from qplan.models.registry import solvers_named
from qplan.scenario.coded import Coded

_MOST_TRACKED = 60


def _counts(column: Coded) -> dict[str, int]:
    if is_constant(column.codes):
        return {column[0]: len(column)}
    counts = np.bincount(column.codes, minlength=len(column.texts))
    return {text: int(count) for text, count in zip(column.texts, counts, strict=True) if count}


class Summary:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._kept: list[Batch] = []
        self._room = KEPT_RUNS
        self._statuses: Counter[str] = Counter()
        self._accuracies: Counter[str] = Counter()
        self._solvers: set[str] = set()
        self._examples: dict[str, Batch] = {}
        self._tallies = [Tally.empty(requirement) for requirement in job.scenario.requirements]
        numeric = [
            each for each in job.columns if each.kind != "text" and (each.sized or each.role in ("sizing", "metric"))
        ]
        self._tracked = [
            each.name for each in sorted(numeric, key=lambda each: each.role == "metric" and not each.asked)
        ][:_MOST_TRACKED]
        self._extremes: dict[tuple[str, int], tuple[float, Batch]] = {}

    def add(self, solved: Solved) -> None:
        batch = solved.batch
        self._tallies = [ours + theirs for ours, theirs in zip(self._tallies, solved.tallies, strict=True)]
        if not self._kept or (self._room and len(batch)):
            self._kept.append(batch if len(batch) <= self._room else batch.take(np.arange(self._room)))
            self._room -= len(self._kept[-1])
        if not len(batch):
            return
        status = batch.texts("status")
        statuses = _counts(status)
        self._statuses.update(statuses)
        self._accuracies.update({word: count for word, count in _counts(batch.texts("accuracy")).items() if word})
        self._solvers.update(name for names in _counts(batch.texts("solver")) for name in names.split(" + "))
        for word in statuses.keys() - self._examples.keys():
            self._examples[word] = batch.take(np.argmax(status.codes == status.texts.index(word), keepdims=True))
        if "ok" in statuses:
            self._track_extremes(batch, None if len(statuses) == 1 else status.codes == status.texts.index("ok"))

    def _track_extremes(self, batch: Batch, ok: Mask | None) -> None:
        rows: dict[int, Batch] = {}
        for name in self._tracked:
            values = batch.numbers(name) if ok is None else np.where(ok, batch.numbers(name), np.nan)
            for sign, extreme in ((-1, np.fmin.reduce(values)), (1, np.fmax.reduce(values))):
                best = self._extremes.get((name, sign))
                if not np.isnan(extreme) and (best is None or sign * extreme > sign * best[0]):
                    row = int(np.argmax(values == extreme))
                    rows[row] = rows.get(row) or batch.take(np.array([row]))
                    self._extremes[name, sign] = extreme, rows[row]

    def result(self) -> ScenarioResult:
        """Raises InputError for a `when` that matched no run, where only the results could show that."""
        faults = Faults()
        for tally in self._tallies:
            if not tally.outcome.checked:
                faults.add(*unmatched(tally.outcome.requirement))
        faults.raise_any()
        tracked = [name for name in self._tracked if (name, 1) in self._extremes]
        return ScenarioResult(
            job=self._job,
            rows=Batch.join(self._kept),
            statuses={word: self._statuses[word] for word in STATUS_WORDS if word in self._statuses},
            accuracies=dict(sorted(self._accuracies.items())),
            solvers=solvers_named(self._solvers - {"", BY_LOAD_ALONE}),
            extremes={name: (self._extremes[name, -1][1], self._extremes[name, 1][1]) for name in tracked},
            examples={word: self._examples[word] for word in STATUS_WORDS if word in self._examples},
            requirements=tuple(tally.outcome for tally in self._tallies),
        )


def summarise(job: Job) -> ScenarioResult:
    """Solves a job in this process, for a caller that writes no rows."""
    summary = Summary(job)
    for number in range(job.batch_count):
        summary.add(solve_batch(job, number))
    return summary.result()
