"""What the user should know of how a contract was built."""

from typing import NamedTuple


class Caveat(NamedTuple):
    text: str
    prevents_pass: bool = False
    """The project's own build may behave otherwise, so agreement with this one is no verdict."""
