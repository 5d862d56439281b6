"""Where the search went blind, with each place once."""

from collections.abc import Sequence

from evm_parity.report.documents import Document
from evm_parity.report.terminal import listed

BLIND_HEADING = "Guided search could not see past these, so only drawn inputs tested what follows them"

_MOST_CHECKS = 3


def blind_lines(checks: Sequence[Document]) -> list[str]:
    names: dict[str, list[str]] = {}
    for check in checks:
        for spot in check["blindSpots"]:
            place = f"{spot['file']}:{spot['line']}" if spot["file"] else f"the {spot['side']}"
            names.setdefault(f"{place}  {spot['what']}", []).append(check["name"])
    return [f"{spot} ({listed(checks_of_spot, _MOST_CHECKS)})" for spot, checks_of_spot in names.items()]
