"""Writes cases as a Foundry test that holds the contract to what the model gave. It needs no Python."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from evm_parity.abi.codec import encode
from evm_parity.abi.outcome import Outcome, Status
from evm_parity.abi.text import describe_outcome, show_members
from evm_parity.abi.types import Case
from evm_parity.abi.values import plain
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.compiler.artifacts import Artifact
from evm_parity.compiler.forks import release_of
from evm_parity.compiler.functions import Function
from evm_parity.compiler.sources import Sources
from evm_parity.compiler.wrappers import Imports, is_called_directly, wrapper_source
from evm_parity.errors import BadInput
from evm_parity.scaffold.sequence_test import SEQUENCE_BASE, ExportedSequences, as_comment, sequence_tests

MARK = "// Written by `evm-parity export`."

_CASES_PER_TEST = 25

_BASE = """\
contract ParityTest {
    address internal target;

    function deploy(bytes memory code) internal {
        address created;
        assembly {
            created := create(0, add(code, 32), mload(code))
        }
        require(created != address(0), "the contract cannot be deployed");
        target = created;
    }

    /// Calls and then reverts, so that no case sees what another has stored.
    function probe(bytes memory data) public {
        (bool ok, bytes memory output) = target.call(data);
        bytes memory outcome = abi.encode(ok, output);
        assembly {
            revert(add(outcome, 32), mload(outcome))
        }
    }

    function run(bytes memory data) internal returns (bool, bytes memory) {
        (, bytes memory outcome) = address(this).call(abi.encodeWithSelector(this.probe.selector, data));
        return abi.decode(outcome, (bool, bytes));
    }

    function expect(string memory name, bytes memory data, bool returned, bytes memory expected) internal {
        (bool ok, bytes memory output) = run(data);
        require(ok == returned && keccak256(output) == keccak256(expected), name);
    }

    function expectAnyRevert(string memory name, bytes memory data) internal {
        (bool ok,) = run(data);
        require(!ok, name);
    }
}
"""


@dataclass(frozen=True)
class Exported:
    check: FunctionCheck
    function: Function
    counterexamples: Sequence[tuple[Case, Outcome]]
    vectors: Sequence[tuple[Case, Outcome]]


def foundry_test(exports: Sequence[Exported], stateful: Sequence[ExportedSequences], folder: Path) -> str:
    """For a file in `folder`."""
    imports, contracts = [], [_BASE] * bool(exports) + [SEQUENCE_BASE] * bool(stateful)
    for number, export in enumerate(exports):
        spelling = Imports(export.function.syntax, f"Check{number}Unit")
        contracts.append(_contracts(export, spelling, number))
        imports += spelling.lines(partial(_import_path, export.function.syntax.sources, folder))
    for number, sequences in enumerate(stateful, len(exports)):
        spellings = [Imports(one.syntax, f"Check{number}Part{at}Unit") for at, one in enumerate(sequences.contracts)]
        contracts.append(sequence_tests(sequences, spellings, _test_name(number, sequences.check.name)))
        for spelling, contract in zip(spellings, sequences.contracts, strict=True):
            imports += spelling.lines(partial(_import_path, contract.syntax.sources, folder))
    artifacts = [one.check.artifact for one in exports] + [part for one in stateful for part in one.check.artifacts]
    toolchains = dict.fromkeys(f"// Compared when built with {artifact.toolchain}." for artifact in artifacts)
    heading = ["// SPDX-License-Identifier: UNLICENSED", MARK, *toolchains, _pragmas(artifacts), ""]
    return "\n".join([*heading, *imports, "", *contracts])


def _test_name(number: int, check: str) -> str:
    return f"Parity{number}_" + re.sub(r"[^A-Za-z0-9]+", "_", check).strip("_")


def _import_path(sources: Sources, folder: Path, unit: str) -> str:
    path = Path(os.path.relpath(sources.file(unit), folder)).as_posix()
    return path if path.startswith("../") else f"./{path}"


def _pragmas(artifacts: Sequence[Artifact]) -> str:
    """Before 0.8 arithmetic wraps, so forge must not be free to take a later compiler."""
    versions = {artifact.solc_version for artifact in artifacts}
    if all(release_of(version) >= (0, 8) for version in versions):
        return "pragma solidity >=0.8.0;"
    if len(versions) > 1:
        raise BadInput(f"one test file cannot be built with solc {' and '.join(sorted(versions))}; choose with -k")
    return f"pragma solidity {versions.pop()};\npragma experimental ABIEncoderV2;"


def _contracts(export: Exported, imports: Imports, number: int) -> str:
    check, function = export.check, export.function
    name = _test_name(number, check.name)
    if function.contract and is_called_directly(function):
        deployed, wrapper = imports.name(function.contract), ""
    else:
        deployed, wrapper = f"{name}_Wrapper", wrapper_source(function, imports, f"{name}_Wrapper") + "\n"
    constructor = check.target.constructor
    arguments = encode(constructor, plain(constructor, tuple(check.mirror.constructor_args)))
    code = f'abi.encodePacked(type({deployed}).creationCode, hex"{arguments.hex()}")'
    tests = [f"    function setUp() public {{\n        deploy({code});\n    }}\n"]
    for label, rows, size in (
        ("counterexample", export.counterexamples, 1),
        ("vector", export.vectors, _CASES_PER_TEST),
    ):
        calls = [_call(check, f"{label} {index}", *row) for index, row in enumerate(rows, 1)]
        for start in range(0, len(calls), size):
            body = "".join(calls[start : start + size])
            tests.append(f"    function test_{label}_{start + 1}() public {{\n{body}    }}\n")
    return f"{wrapper}contract {name} is ParityTest {{\n" + "\n".join(tests) + "}\n"


def _call(check: FunctionCheck, label: str, case: Case, outcome: Outcome) -> str:
    target = check.target
    data = (target.selector + encode(target.parameters, case)).hex()
    returned = outcome.status is Status.RETURNED
    if check.model.stands_for_any_revert(outcome):
        said, call = "reverts", f'expectAnyRevert("{label}", hex"{data}");'
    else:
        said = describe_outcome(outcome, target.results, target.errors)
        call = f'expect("{label}", hex"{data}", {str(returned).lower()}, hex"{outcome.data.hex()}");'
    comment = as_comment(f"{show_members(target.parameters, case)}: {said}")
    return f"        {comment}\n        {call}\n"
