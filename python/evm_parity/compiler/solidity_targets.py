"""From a Solidity function and its build to a target."""

from collections.abc import Sequence
from dataclasses import replace

from evm_parity.abi.storage import LONGEST_STORED_ARRAY, Layout
from evm_parity.abi.types import Array, Entries, Struct, Type
from evm_parity.compiler.artifacts import Artifact
from evm_parity.compiler.build import Json
from evm_parity.compiler.effects import changed_arguments, environment_read
from evm_parity.compiler.functions import Function
from evm_parity.compiler.targets import Target
from evm_parity.compiler.wrappers import ENTRY, STORED, is_called_directly
from evm_parity.errors import BadInput
from evm_parity.solidity import selector


def target_of(function: Function, artifact: Artifact, asked: Sequence[str] = ()) -> Target:
    """`asked` names the state variables and the parts of the environment that are inputs too."""
    syntax, node, inputs = function.syntax, function.node, function.inputs
    passed = Struct.of(member for at, member in enumerate(inputs.members) if at not in function.references).abi
    public = bytes.fromhex(node.get("functionSelector") or "") or selector(node["name"] + passed)
    target = Target(
        name=function.name,
        parameters=inputs,
        results=function.results,
        artifact=artifact,
        selector=public if is_called_directly(function) else selector(ENTRY + passed),
        public_selector=public,
        is_static=node["stateMutability"] in ("pure", "view"),
        constructor=syntax.parameters(function.constructor_parameters),
        constants=syntax.constants(node),
        errors=syntax.errors(),
        words=syntax.words(node),
        reached=frozenset(one.get("name", "") for one in syntax.reached(node)),
        unset_state=tuple(function.reached_state),
        unset_environment=tuple(environment_read(syntax, node)),
        changed_arguments=tuple(
            inputs.names[at] for at in changed_arguments(syntax, node) if node["visibility"] in ("internal", "private")
        ),
        layouts=tuple((at, _variable(artifact, f"{STORED}{at}", inputs.types[at])) for at in function.references),
    )
    stored = {name: variable for name, variable in function.state_variables.items() if name in asked}
    state = {name: _variable(artifact, name, syntax.stored_type(variable)) for name, variable in stored.items()}
    return target.asking_for(asked, state)


def _variable(artifact: Artifact, label: str, kind: Type) -> Layout:
    entries = [entry for entry in artifact.storage_layout.get("storage", ()) if entry["label"] == label]
    if len(entries) != 1:
        raise BadInput(f"solc's storage layout has {len(entries)} variables called {label}, so it cannot be an input")
    return _layout(entries[0], kind, artifact.storage_layout["types"])


def _layout(entry: Json, kind: Type, types: Json) -> Layout:
    described = types[entry["type"]]
    layout = Layout(kind, int(entry.get("slot", 0)), entry.get("offset", 0), int(described["numberOfBytes"]))
    if isinstance(kind, Struct):
        parts = zip(described["members"], kind.types, strict=True)
        return replace(layout, parts=tuple(_layout(member, part, types) for member, part in parts))
    if isinstance(kind, Entries):
        return replace(layout, parts=(_layout({"type": described["value"]}, kind.value, types),))
    if isinstance(kind, Array):
        if (kind.length or 0) > LONGEST_STORED_ARRAY:
            raise BadInput(
                f"{described['label']} is too long to be an input; the limit is {LONGEST_STORED_ARRAY} items"
            )
        return replace(layout, parts=(_layout({"type": described["base"]}, kind.item, types),))
    return layout
