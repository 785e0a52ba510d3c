"""A column of text, held as its distinct values and an index into them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qplan.models.arrays import Rows, take


@dataclass(frozen=True, eq=False)
class Coded:
    codes: NDArray[np.int32]
    texts: tuple[str, ...]
    """Distinct; '' is an empty cell."""

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Coded":
        seen: dict[str, int] = {}
        codes = np.array([seen.setdefault(text, len(seen)) for text in texts], dtype=np.int32)
        return cls(codes, tuple(seen))

    @classmethod
    def repeat(cls, text: str, count: int) -> "Coded":
        return cls(np.broadcast_to(np.int32(0), (count,)), (text,))

    @classmethod
    def lookup(cls, codes: NDArray[Any], texts: Sequence[str]) -> "Coded":
        """From an index into texts that may repeat."""
        distinct = cls.of(texts)
        return cls(distinct.codes[codes], distinct.texts)

    @classmethod
    def join(cls, pieces: Sequence["Coded"]) -> "Coded":
        distinct = cls.of(text for piece in pieces for text in piece.texts)
        if len(distinct.texts) == 1:
            return cls.repeat(distinct.texts[0], sum(map(len, pieces)))
        starts = np.cumsum([0, *(len(piece.texts) for piece in pieces)])
        codes = [distinct.codes[start:][piece.codes] for start, piece in zip(starts, pieces, strict=False)]
        return cls(np.concatenate([np.empty(0, np.int32), *codes]), distinct.texts)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    def take(self, rows: Rows) -> "Coded":
        codes = take(self.codes, rows)
        if len(self.texts) <= len(rows):
            return Coded(codes, self.texts)
        used, codes = np.unique(codes, return_inverse=True)
        return Coded(codes.astype(np.int32), tuple(self.texts[code] for code in used))

    def tolist(self) -> list[str]:
        return [self.texts[code] for code in self.codes.tolist()]
