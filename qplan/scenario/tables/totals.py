"""Notices a row of totals, which would otherwise pass for one more case, sample or request."""

from collections.abc import Sequence

import numpy as np

from qplan.language.errors import InputError
from qplan.models.arrays import Array
from qplan.scenario.tables.grid import matching
from qplan.scenario.tables.table import Column

_TOTAL = (
    r"(?i:(grand |sub-?|day |daily |week |weekly )?totals?|totale|totaal|sum|summe|gesamt|suma|somme|average|avg) ?:?"
)
_FEWEST_UNNAMED = 4
_FEWEST_UNLABELLED = 10


def refuse_totals(labels: Sequence[Column], inputs: Sequence[tuple[Column, Array]]) -> None:
    """Refuses a last row that adds up the others, if it is named as a total or has no name at all."""
    for column, values in inputs:
        last, above = len(values) - 1, np.nansum(values[:-1])
        if last < 2 or not (0 < above < np.inf and np.isclose(values[last], above, rtol=1e-6, atol=0)):
            continue
        named = any(matching(label.cells.texts[last:], _TOTAL)[0] for label in labels)
        # Among a few small numbers, such as 1, 2, 3, 4, 10, a sum comes about by chance.
        by_chance = np.count_nonzero(values[:-1]) < (_FEWEST_UNNAMED if labels else _FEWEST_UNLABELLED)
        unnamed = not by_chance and not any(label.cells.text(last) for label in labels)
        if named or unnamed:
            help = "take the row of totals out; if it is meant to count, give it a label such as 'combined'"
            raise InputError(column.fault(last, "is the total of the rows above", help))


def refuse_summary_rows(labels: Sequence[Column]) -> None:
    """Among measurements no label shows in the results, so a row that is named as a summary cannot stay."""
    for label in labels:
        first = max(len(label.cells) - 5, 0)
        named = matching(label.cells.texts, _TOTAL)
        if named[first:].any() and not named[:first].any():
            raise InputError(label.fault(int(named.argmax()), "marks a summary, not a measurement", "take the row out"))
