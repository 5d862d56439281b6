"""What every report says of the builds that it is about: the compiler, its settings, and any caveat."""

from collections.abc import Iterable, Iterator

from evm_parity.compiler.artifacts import Artifact
from evm_parity.report.documents import Document
from evm_parity.report.terminal import listed, say, warn

_MOST_NAMED = 4


def builds_document(builds: Iterable[tuple[str, Artifact]]) -> Document:
    """The keys that a report's document gets, from each artifact with the name of what it was built for."""
    users: dict[str, dict[str, None]] = {}
    caveats: dict[str, None] = {}
    for name, artifact in builds:
        users.setdefault(artifact.toolchain, {})[name] = None
        caveats |= dict.fromkeys(caveat.text for caveat in artifact.caveats)
    return {"compilers": {toolchain: list(names) for toolchain, names in users.items()}, "buildWarnings": list(caveats)}


def build_lines(document: Document) -> Iterator[str]:
    for toolchain, names in document["compilers"].items():
        users = f" for {listed(names, _MOST_NAMED)}" * (len(document["compilers"]) > 1)
        yield f"Built with {toolchain}{users}."


def build_notes(document: Document) -> list[str]:
    return [*build_lines(document), *(f"Warning: {text}." for text in document["buildWarnings"])]


def print_builds(document: Document) -> None:
    for text in document["buildWarnings"]:
        warn(text)
    for line in build_lines(document):
        say(line)
