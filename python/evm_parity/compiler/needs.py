"""The EVM version that Solidity needs, for a project that sets none."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from evm_parity.compiler.comments import without_comments
from evm_parity.compiler.forks import EVM_VERSIONS

FIRST_WITH_CLZ = "0.8.31"
_PRECOMPILES = {**dict.fromkeys(range(0x0B, 0x12), "prague"), 0x100: "osaka"}
_STRING = re.compile(r""""(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'""")
_CALLED = re.compile(r"\b(?:staticcall ?\((?:[^(),]|\([^()]*\))*, ?|address ?\( ?)(0x[0-9a-fA-F]+|[1-9]\d{0,3}) ?[,)]")


def needed_version(texts: Iterable[str]) -> str:
    """Cancun, where revm stops, unless they use CLZ or call a later precompile by its number."""
    return max(("cancun", *map(_needed_by, texts)), key=EVM_VERSIONS.index)


@lru_cache(maxsize=1024)
def uses_clz(text: str) -> bool:
    """The opcode, and not a function of that name, which Osaka would refuse in assembly."""
    return "clz" in text and any(
        re.search(r"(?<![\w$.])clz ?\(", block) and not re.search(r"\bfunction clz ?\(", block)
        for block in _assembly(_code(text))
    )


@lru_cache(maxsize=1024)
def _needed_by(text: str) -> str:
    if uses_clz(text):
        return "osaka"
    code = _code(text) if "staticcall" in text else ""
    called = _CALLED.findall(code) if "staticcall" in code else []
    return max(("cancun", *(_PRECOMPILES.get(int(number, 0), "cancun") for number in called)), key=EVM_VERSIONS.index)


def _code(text: str) -> str:
    return _STRING.sub('""', without_comments(text))


def _assembly(code: str) -> Iterator[str]:
    for start in re.finditer(r"\bassembly\b[^{]*", code):
        depth = 0
        for brace in re.compile("[{}]").finditer(code, start.end()):
            depth += 1 if brace[0] == "{" else -1
            if not depth:
                yield code[start.end() : brace.end()]
                break
