"""Writes the outline of a twin for a contract that has state."""

import json
import keyword
from collections.abc import Sequence

from evm_parity.abi.types import Scalar, Struct, Type, from_abi, zero_of
from evm_parity.compiler.functions import Function
from evm_parity.compiler.offers import AnyFunction
from evm_parity.scaffold.skeleton import Skeleton, distinct
from evm_parity.stateful.interface import Entry, Interface

_BODY = "        raise NotImplementedError"
_TAKEN = ("address", "world", "sender", "now")


def has_state(functions: Sequence[AnyFunction]) -> bool:
    """Whether they are those of a contract that can be deployed, and that a call can change."""
    own = [one for one in functions if isinstance(one, Function) and one.contract and not one.is_in_abstract_contract]
    nodes = [one.node for one in own if one.contract and one.contract["contractKind"] == "contract"]
    called = (node for node in nodes if node["visibility"] in ("public", "external"))
    return any(node["stateMutability"] not in ("view", "pure") for node in called)


class TwinSkeleton(Skeleton):
    """The contract's pure functions get models of their own, which the twin can call."""

    def __init__(self, path: str, functions: Sequence[AnyFunction], solc: str | None, interface: Interface) -> None:
        pure = [one for one in functions if isinstance(one, Function) and one.node["stateMutability"] == "pure"]
        super().__init__(path, pure, solc)
        self._all, self._interface = functions, interface
        self._errors |= interface.errors

    def _other_blocks(self) -> list[str]:
        artifact, by_member = self._interface.artifact, dict[str, list[Entry]]()
        for entry in self._interface.functions.values():
            if entry.member.isidentifier() and not keyword.iskeyword(entry.member) and entry.member not in _TAKEN:
                by_member.setdefault(entry.member, []).append(entry)
            else:
                self.left_out.append(f"{entry.label}: a Twin cannot have a member of that name")
        options = [json.dumps(f"{self._path}:{artifact.name}"), *[f"solc={json.dumps(self._solc)}"] * bool(self._solc)]
        if taken := artifact.constructor.types:
            options.append(f"constructor_args=[{', '.join('...' for _ in taken)}]")
        variables = [entries[0] for entries in by_member.values() if entries[0].bounds is not None]
        (name,) = distinct(
            [artifact.name.replace("$", "_")], {"Twin", "Revert", *(name for name, _ in self._classes.values())}
        )
        members = [self._heading(), self._constructor(variables)]
        members += [self._method(entries) for entries in by_member.values() if entries[0].bounds is None]
        return [f"@lockstep({', '.join(options)})\nclass {name}(Twin):\n" + "\n\n".join(members)]

    def _heading(self) -> str:
        events = (item for item in self._interface.artifact.abi if item["type"] == "event")
        emits = [", ".join([json.dumps(item["name"]), *from_abi(item["inputs"]).names]) for item in events]
        lines = ["self.sender, self.msg_value and self.now stand for the chain."]
        lines += ["", "Its events:", *(f"    self.emit({arguments})" for arguments in emits), ""] if emits else []
        return '    """' + "\n".join(f"    {line}".rstrip() for line in lines).lstrip() + "    " * bool(emits) + '"""'

    def _constructor(self, variables: Sequence[Entry]) -> str:
        lines = [f"self.{entry.member}: {self._stored(entry)}" for entry in variables] or ["pass"]
        return self._signature("__init__", self._interface.artifact.constructor, "None") + "".join(
            f"\n        {line}" for line in lines
        )

    def _stored(self, entry: Entry) -> str:
        """A getter's variable, with its type and an empty value."""
        assert entry.bounds is not None
        hint, value = self._returned(entry.results), _zero(entry.results.bare)
        for kind, bound in reversed(list(zip(entry.parameters.types, entry.bounds, strict=True))):
            hint = f"dict[{self._hint(kind)}, {hint}]" if bound is None else f"list[{hint}]"
            value = "{}" if bound is None else f"[{value} for _ in range({bound})]" if bound else "[]"
        return f"{hint} = {value}"

    def _method(self, entries: Sequence[Entry]) -> str:
        entry, *overloads = entries
        if overloads:
            signatures = "; ".join(one.label for one in entries)
            return f'    def {entry.member}(self, *args: object) -> object:\n        """For {signatures}."""\n{_BODY}'
        note = '        """It takes ether."""\n' * entry.is_payable
        signature = self._signature(entry.member, entry.drawn or entry.parameters, self._returned(entry.results))
        return f"{signature}\n{note}{_BODY}"

    def _signature(self, name: str, parameters: Struct, returned: str) -> str:
        return f"    def {name}({', '.join(['self', *self._members(parameters)])}) -> {returned}:"


def _zero(kind: Type) -> str:
    if isinstance(kind, Scalar) and kind.kind == "bytes":
        return f"bytes({kind.bits // 8})"
    return repr(zero_of(kind)).replace("'", '"')
