"""Columns that pass through to the results as text."""

from contextlib import suppress
from datetime import date, datetime, time

import numpy as np
import pyarrow.compute as pc

from qplan.language.errors import InputError
from qplan.scenario.coded import Coded
from qplan.scenario.tables.grid import Stored, matching
from qplan.scenario.tables.table import Column

_ISO_DATE = r"(19|[2-9]\d)\d\d-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?"


def read_labels(column: Column) -> Coded:
    if faults := column.faults(column.cells.kinds == Stored.UNCALCULATED, ""):
        raise InputError(*faults)
    coded = pc.dictionary_encode(column.cells.texts)
    return Coded(coded.indices.to_numpy().astype(np.int32), tuple(coded.dictionary.to_pylist()))


def read_dates(column: Column) -> dict[str, date | datetime | time]:
    """The value of each text that is a date in ISO form, or was a date or a time of day in a workbook."""
    texts = column.cells.texts
    is_time = np.isin(column.cells.kinds, (Stored.DURATION, Stored.SHORT_DURATION))
    dates: dict[str, date | datetime | time] = {}
    for text in texts.filter(is_time | matching(texts, _ISO_DATE)).unique().to_pylist():
        kind = time if ":" in text[:4] else datetime if ":" in text else date
        with suppress(ValueError):
            dates[text] = kind.fromisoformat(text)
    return dates
