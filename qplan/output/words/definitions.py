"""What the models assume, and what each metric means."""

from collections.abc import Sequence
from dataclasses import dataclass

from qplan.engine.results import ScenarioResult
from qplan.output.words.text import listing
from qplan.output.words.wording import label


@dataclass(frozen=True)
class Assumptions:
    models: str
    scenarios: str
    sentences: tuple[str, ...]


@dataclass(frozen=True)
class Term:
    name: str
    column: str
    meaning: str


def assumptions(results: Sequence[ScenarioResult]) -> list[Assumptions]:
    """Each distinct set. What several sets all hold is said once, first."""
    found: dict[tuple[str, ...], tuple[dict[str, None], dict[str, None]]] = {}
    for result in results:
        for variant in result.scenario.variants:
            models, scenarios = found.setdefault(variant.model.assumptions(), ({}, {}))
            models[variant.model.name] = scenarios[result.scenario.name] = None
    first, *others = found
    shared = tuple(each for each in first if all(each in other for other in others)) if others else ()
    sets = [Assumptions("All models", "", shared)]
    for sentences, (models, scenarios) in found.items():
        users = listing(list(scenarios)) if others and len(results) > 1 else ""
        sets.append(Assumptions(listing(list(models)), users, tuple(each for each in sentences if each not in shared)))
    return [each for each in sets if each.sentences]


def glossary(results: Sequence[ScenarioResult]) -> list[Term]:
    """A metric that every class, station or state has stands once, and not at all if the whole system has it too."""
    terms = []
    meanings = {(column.name, column.meaning) for result in results for column in result.job.columns}
    for result in results:
        parts = {part for variant in result.scenario.variants for part in variant.model.parts()}
        for column in result.job.columns:
            if column.role not in ("metric", "sizing") or not column.meaning:
                continue
            part, _, metric = column.name.partition(".")
            if not (part in parts and metric):
                terms.append(Term(label(column), column.name, column.meaning))
            elif (metric, column.meaning) not in meanings:
                terms.append(Term(column.label.removesuffix(f" of {part}"), f"….{metric}", column.meaning))
    return sorted(dict.fromkeys(terms), key=lambda term: term.name.casefold())
