"""Results in plain words, for every output that a person reads. Plain text only, and light to import."""

from qplan.output.words.answers import answer, headline
from qplan.output.words.requirements import Verdict, requirement_sentence, verdict
from qplan.output.words.units import unit_label, unit_of
from qplan.output.words.wording import describe_run, quantity

__all__ = [
    "Verdict",
    "answer",
    "describe_run",
    "headline",
    "quantity",
    "requirement_sentence",
    "unit_label",
    "unit_of",
    "verdict",
]
