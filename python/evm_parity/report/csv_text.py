"""Keeps a CSV cell from being read as a formula."""

import re


def as_text(cell: str) -> str:
    is_formula = cell.lstrip()[:1] in ("=", "+", "-", "@") or cell[:1] in ("\t", "\r")
    return "'" + cell if is_formula and not re.fullmatch(r"[+-]?\d+(\.\d+)?", cell) else cell
