"""Self-contained pages. Everything put into a template is escaped."""

from collections.abc import Mapping
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from evm_parity.errors import UNJUDGED

_TEMPLATES = Environment(
    loader=PackageLoader("evm_parity.report"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)
_TEMPLATES.filters["number"] = "{:,}".format

VERDICTS = {0: "agree", 1: "mismatch", UNJUDGED: "unjudged"}
"""By exit status; any other is inconclusive."""


def render_page(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(values)


def verdict_page(**values: Any) -> str:
    """The sections that are not given are left out."""
    sections = ("by_revert", "maxima", "blind_spots", "unbound", "bars", "never_reached", "counts")
    return render_page("verdict.html", **{name: {} for name in sections} | values)


def gap_bars(sizes: Mapping[int, int]) -> list[tuple[str, int, int]]:
    """A label, a count and a width in percent, for gaps counted by their signed number of digits."""
    bars = []
    for size, count in sorted(sizes.items()):
        sign, digits = "-" if size < 0 else "+", abs(size)
        label = (
            f"{sign}{10 ** (digits - 1)} to {sign}{10**digits - 1}"
            if digits < 5
            else f"{sign}1e{digits - 1} to {sign}1e{digits}"
        )
        bars.append((label, count, max(100 * count // max(sizes.values()), 1)))
    return bars
