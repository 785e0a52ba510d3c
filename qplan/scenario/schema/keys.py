"""How keys are spelt."""

from functools import lru_cache

from qplan.language.suggest import simplified

_PASTED_HYPHENS = str.maketrans("‐‑–−", "----")


@lru_cache(maxsize=4096)
def normal_key(text: str) -> str:
    """`Arrival Rate` and `arrival-rate` are both `arrival_rate`."""
    return simplified(text.translate(_PASTED_HYPHENS))
