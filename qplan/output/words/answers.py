"""A scenario's answer in plain sentences."""

from collections.abc import Iterator, Sequence
from weakref import WeakKeyDictionary

from qplan.engine.results import ScenarioResult
from qplan.output.words import caveats, sized, structure, unsized
from qplan.output.words.requirements import verdict
from qplan.output.words.text import counted
from qplan.output.words.wording import Wording

# Every output asks for the answer, and it may take a solve to find.
_KNOWN: WeakKeyDictionary[ScenarioResult, tuple[str, ...]] = WeakKeyDictionary()


def answer(result: ScenarioResult) -> tuple[str, ...]:
    """At least one sentence. The first is the headline, and stands on its own."""
    if result not in _KNOWN:
        _KNOWN[result] = tuple(_sentences(result)) or (f"{counted(result.job.runs, 'run')} solved.",)
    return _KNOWN[result]


def headline(results: Sequence[ScenarioResult]) -> str:
    """One sentence for a whole file: from the first scenario that fails or, if none does, the first that sizes."""
    return answer(min(results, key=lambda each: (verdict([each]).level != "fail", not each.scenario.sizing)))[0]


def _sentences(result: ScenarioResult) -> Iterator[str]:
    wording = Wording(result.job, result.rows)
    troubles = caveats.troubles(result, wording)
    if not result.statuses.get("ok"):
        yield from troubles
        yield from unsized.stable_classes(result, wording)
        yield from structure.sentences(result, wording)
        return
    if result.scenario.sizing:
        yield from sized.sentences(result, wording, result.scenario.sizing)
    elif result.job.runs == 1:
        yield from unsized.only_run(result, wording)
    else:
        yield from unsized.many_runs(result, wording)
    yield from troubles
    yield from structure.sentences(result, wording)
    yield from caveats.inexactness(result)
