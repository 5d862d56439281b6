"""Names as Solidity, Python and people spell them."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from functools import cache, lru_cache


@lru_cache(maxsize=4096)
def fold_name(name: str) -> str:
    """`Pay Fixed`, `pay_fixed` and `_payFixed` are one name."""
    return re.sub(r"[\s_\u200b-]+", "", name).lower()


@cache
def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|\$", "_", name).strip("_").lower()


def suggest(name: str, known: Sequence[str]) -> str:
    """The end of a message about an unknown name."""
    folded = {choice.lower(): choice for choice in known}
    if close := get_close_matches(name.lower(), folded, 1):
        return f"; did you mean {folded[close[0]]}?"
    return f"; there are: {', '.join(list(folded.values())[:12])}" if known else ""
