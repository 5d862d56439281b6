"""Comments and layout, which Solidity and JavaScript write alike."""

import re

_STRING_OR_LAYOUT = re.compile(
    r"""("(?:\\.|[^"\\\r\n])*"|'(?:\\.|[^'\\\r\n])*')|(?://[^\r\n]*|/\*.*?\*/|\s)+""", re.DOTALL
)


def without_comments(code: str) -> str:
    """Each run of comments and white space becomes one space. Strings stay as they are."""
    return _STRING_OR_LAYOUT.sub(lambda match: match[1] or " ", code)
