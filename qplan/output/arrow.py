"""Arrow arrays made straight from buffers: `pyarrow.array` and `pyarrow.scalar` would import pandas."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from qplan.models.arrays import Array, Mask

_LARGEST_EXACT_WHOLE = 2.0**53


def from_numpy(values: NDArray[Any], missing: Mask | None = None) -> pa.Array:
    buffers = [_validity(missing), pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def from_texts(texts: Sequence[str], missing: Mask | None = None) -> pa.Array:
    encoded = [text.encode(errors="replace") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [_validity(missing), pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(texts), buffers)


def floats(values: Array) -> pa.Array:
    """NaN becomes null, and −0 becomes 0."""
    return from_numpy(values + 0.0, np.isnan(values))


def integers(values: Array) -> pa.Array:
    """NaN becomes null. The values must pass `fit_integers`."""
    missing = np.isnan(values)
    return from_numpy(np.where(missing, 0, values).astype(np.int64), missing)


def fit_integers(values: Array) -> Mask:
    fit: Mask = np.isnan(values) | ((np.abs(values) <= _LARGEST_EXACT_WHOLE) & (values == np.floor(values)))
    return fit


def _validity(missing: Mask | None) -> pa.Buffer | None:
    if missing is None or not missing.any():
        return None
    return pa.py_buffer(np.packbits(~missing, bitorder="little"))
