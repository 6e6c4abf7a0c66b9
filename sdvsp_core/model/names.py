"""Matches names that were typed by hand."""

import unicodedata
from functools import lru_cache

# A word processor swaps these as one types.
_PLAIN_MARKS = str.maketrans("‘’“”‐‑–—", "''\"\"----")
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))


def tidy(name: str) -> str:
    return unicodedata.normalize("NFC", " ".join(name.translate(_INVISIBLE).split()))


@lru_cache(maxsize=2**14)
def name_key(name: str) -> str:
    """Equal for names that differ only in case, spaces or Unicode form."""
    folded = unicodedata.normalize("NFKD", tidy(name)).casefold()
    return unicodedata.normalize("NFKC", folded).translate(_PLAIN_MARKS)
