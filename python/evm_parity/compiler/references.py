"""Targets as users write them, such as `src/Fees.sol:Fees.sizeFee`."""

import re
from dataclasses import dataclass

from evm_parity.errors import BadInput
from evm_parity.solidity.hashing import with_widths

_PATH = r".+\.(?:sol|vy|json|abi|bin)"
_TARGET = re.compile(rf"({_PATH}):(?:([\w$]+)\.)?([\w$]+)(\(.*\))?")


class UnknownFunction(BadInput):
    pass


@dataclass(frozen=True)
class Reference:
    path: str
    contract: str
    function: str
    signature: str

    @classmethod
    def parse(cls, target: str) -> "Reference":
        match = _TARGET.fullmatch(target.strip())
        if not match:
            raise BadInput(f"the target {target!r} is not of the form File.sol:Library.function or File.sol:function")
        path, contract, function, signature = match.groups("")
        return cls(path, contract, function, with_widths(signature.replace(" ", "")))

    @property
    def name(self) -> str:
        return f"{self.contract}.{self.function}" if self.contract else self.function


def split_contract(target: str) -> tuple[str, str]:
    """The path and the name in `path/File.sol:Library`. The name may be left out."""
    match = re.fullmatch(rf"({_PATH})(?::([\w$]+))?", target.strip())
    if not match:
        raise BadInput(f"{target} is not of the form File.sol:Library")
    return match[1], match[2] or ""
