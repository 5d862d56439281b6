"""Writes sequences as Foundry tests that hold the contracts to what their twins did."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from evm_parity.abi.outcome import Status
from evm_parity.abi.records import Record
from evm_parity.checks.declared import Declared, blaming
from evm_parity.checks.twin_check import LockstepCheck, compile_locksteps, read_twins_contracts
from evm_parity.compiler.contracts import Contract
from evm_parity.compiler.wrappers import Imports
from evm_parity.evm.engine import CALLER, CHAIN_ID
from evm_parity.evm.script import Deploy, Fund, Read, Send, Snapshot, calls_of
from evm_parity.scaffold.transcript import Line, Transcriber
from evm_parity.workers.monitor import Lost
from evm_parity.workers.runner import Runner

# Calls are made in assembly, which every release of solc spells alike.
SEQUENCE_BASE = f"""\
interface ParityVm {{
    struct Log {{
        bytes32[] topics;
        bytes data;
        address emitter;
    }}

    function chainId(uint256) external;
    function deal(address, uint256) external;
    function getRecordedLogs() external returns (Log[] memory);
    function prank(address, address) external;
    function recordLogs() external;
    function revertToState(uint256) external returns (bool);
    function roll(uint256) external;
    function snapshotState() external returns (uint256);
    function warp(uint256) external;
}}

contract ParitySequence {{
    ParityVm internal constant vm = ParityVm(0x7109709ECfa91a80626fF3989D68f67F5b1DD12D);

    function enter(uint256 number, uint256 time) internal {{
        vm.chainId({CHAIN_ID});
        vm.roll(number);
        vm.warp(time);
    }}

    function deploy(uint160 sender, uint256 value, bytes memory code) internal returns (bool) {{
        address created;
        vm.prank(address(sender), address(sender));
        assembly {{
            created := create(value, add(code, 32), mload(code))
        }}
        return created != address(0);
    }}

    /// The first byte is 1 if the call returned, and its data follows.
    function send(uint160 sender, uint160 to, uint256 value, bytes memory data) internal returns (bytes memory) {{
        bool ok;
        uint256 size;
        vm.recordLogs();
        vm.prank(address(sender), address(sender));
        assembly {{
            ok := call(gas(), to, value, add(data, 32), mload(data), 0, 0)
            size := returndatasize()
        }}
        bytes memory output = new bytes(size);
        assembly {{
            returndatacopy(add(output, 32), 0, size)
        }}
        return abi.encodePacked(ok, output);
    }}

    function logged() internal returns (bytes memory all) {{
        ParityVm.Log[] memory logs = vm.getRecordedLogs();
        for (uint256 i; i < logs.length; i++) {{
            all = abi.encodePacked(all, logs[i].emitter, logs[i].topics, logs[i].data);
        }}
    }}

    function expect(string memory name, bytes memory actual, bytes memory expected) internal pure {{
        require(keccak256(actual) == keccak256(expected), name);
    }}
}}
"""


@dataclass(frozen=True)
class ExportedSequences:
    check: LockstepCheck
    contracts: Sequence[Contract]
    """One for each of its twins."""
    sequences: Sequence[Sequence[Line]]


def as_comment(text: str) -> str:
    """Only printable ASCII, so that nothing can end it."""
    return "// " + re.sub(r"[^ -~]", "?", text)


def sequence_tests(export: ExportedSequences, imports: Sequence[Imports], name: str) -> str:
    """There is one of `imports` for each contract."""
    parts = zip(export.check.artifacts, export.contracts, imports, strict=True)
    spelled = {artifact.creation: own.name(contract.node) for artifact, contract, own in parts}
    tests = []
    for number, lines in enumerate(export.sequences, 1):
        body = "".join(f"        {statement}\n" for statement in _statements(lines, spelled))
        tests.append(f"    function test_sequence_{number}() public {{\n{body}    }}\n")
    return f"contract {name} is ParitySequence {{\n" + "\n".join(tests) + "}\n"


def _statements(lines: Sequence[Line], spelled: dict[bytes, str]) -> list[str]:
    statements, block, depth, sent = [], None, 0, 0
    if any(line.operation is Snapshot.TAKE for line in lines):
        statements.append(f"uint256[] memory snapshots = new uint256[]({len(lines)});")
    for line in lines:
        operation = line.operation
        if isinstance(operation, Send | Read | Deploy) and operation.block != block:
            statements.append("enter({}, {});".format(*(block := operation.block)))
        statements += [as_comment(line.text)] * bool(line.text)
        if isinstance(operation, Deploy):
            code = (
                f'abi.encodePacked(type({spelled[operation.creation]}).creationCode, hex"{operation.arguments.hex()}")'
            )
            made = f"deploy({_number(operation.sender)}, {operation.value}, {code})"
            statements.append(f'require({"!" * bool(line.expected)}{made}, "a deployment");')
        elif isinstance(operation, Fund):
            statements.append(f"vm.deal(address(uint160({_number(operation.address)})), {operation.wei});")
        elif isinstance(operation, Send):
            sent += 1
            statements.append(_expectation(f"call {sent}", line, operation.sender, *operation[1:3], operation.value))
            if line.logs is not None and line.expected and line.expected.status is Status.RETURNED:
                statements.append(f'expect("the events of call {sent}", logged(), hex"{line.logs.hex()}");')
        elif isinstance(operation, Read):
            label = re.sub(r"[^\w.$ ]", "", line.text.partition("(")[0].partition(" returns")[0], flags=re.ASCII)
            statements.append(_expectation(label, line, CALLER, *next(calls_of(operation)), 0))
        elif operation is Snapshot.TAKE:
            statements.append(f"snapshots[{depth}] = vm.snapshotState();")
            depth += 1
        else:
            depth, block = depth - 1, None
            statements.append(f"vm.revertToState(snapshots[{depth}]);")
    return statements


def _expectation(label: str, line: Line, sender: int, to: int, data: bytes, value: int) -> str:
    assert line.expected
    actual = f'send({_number(sender)}, {_number(to)}, {value}, hex"{data.hex()}")'
    if isinstance(line.operation, Read) and not data:
        actual = f"abi.encodePacked(true, address(uint160({_number(to)})).balance)"
    if line.expected.status is Status.RAISED:
        return f'require({actual}[0] == 0, "{label}");'
    expected = bytes([line.expected.status is Status.RETURNED]) + line.expected.data
    return f'expect("{label}", {actual}, hex"{expected.hex()}");'


def _number(address: int) -> str:
    """With leading zeros, solc takes it for a number and asks for no checksum."""
    return f"0x{address:042x}"


def export_sequences(
    entry: Declared, records: Sequence[Record], runner: Runner
) -> tuple[ExportedSequences | None, list[str]]:
    """With why some are left out."""
    if not records:
        return None, ["it is left out, since it has no saved sequence"]
    (check,) = compile_locksteps([entry])
    with blaming(check.name):
        found = runner.submit(Transcriber(check), records).result()
    if isinstance(found, Lost):
        return None, [f"its sequences are left out, since {found.kind}"]
    export = ExportedSequences(check, read_twins_contracts(entry), found.sequences)
    return export if found.sequences else None, found.problems
