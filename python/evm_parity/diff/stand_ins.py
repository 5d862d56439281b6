"""Contracts that stand where a project has none: a working token, one whose answers the search chooses, and a caller.

The token and the caller can be told to call back, which shows a change in what guards against that.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from random import Random

from evm_parity.abi.types import Array, Scalar, Struct, Type
from evm_parity.compiler.artifacts import Artifact
from evm_parity.compiler.build import Json, Request
from evm_parity.compiler.contracts import Contract
from evm_parity.compiler.opcodes import assemble
from evm_parity.compiler.syntax import Node, Syntax
from evm_parity.declare.calls import SENDERS
from evm_parity.errors import BadInput
from evm_parity.search.domain import space_for
from evm_parity.search.space import Mood
from evm_parity.solidity import keccak256, selector
from evm_parity.stateful.interface import Interface

TOKEN, ANSWERER, CALLER = "StandInToken", "StandIn", "StandInCaller"
SET_UP_ONLY = {(TOKEN, "setDecimals"), (CALLER, "aimAt")}
RELAY = CALLER, "relay"
TAKE_CALLS = ((TOKEN, "callBackWith"), (CALLER, "callBackWith"), RELAY)
"""The functions whose `data` is a call of the contract that is compared."""
CALLED = "called_"
"""Begins the name of the event by which a stand-in shows a call."""
TOKEN_FUNCTIONS = {"name", "symbol", "decimals", "totalSupply", "balanceOf", "allowance"}
TOKEN_FUNCTIONS |= {"approve", "transfer", "transferFrom"}

# It is built with the project's own compiler, so it uses only what all releases have.
_SOURCE = f"""// SPDX-License-Identifier: MIT
pragma solidity >=0.5.0;

contract CallingBack {{
    bytes internal waiting;

    event {CALLED}back(bool succeeded, bytes output);

    function callBackWith(bytes calldata data) external {{
        waiting = data;
    }}

    function callBack() internal {{
        if (msg.sender != tx.origin && waiting.length > 0) {{
            bytes memory data = waiting;
            delete waiting;
            (bool succeeded, bytes memory output) = msg.sender.call(data);
            emit {CALLED}back(succeeded, output);
        }}
    }}
}}

contract {CALLER} is CallingBack {{
    address private target;

    function aimAt(address next) external {{
        target = next;
    }}

    function relay(bytes calldata data) external payable {{
        address to = target;
        bytes memory input = data;
        // With no other call waiting, it repeats this one when it is paid. Any other sender shows the plain case.
        bool repeats = waiting.length == 0;
        if (repeats) waiting = data;
        bool succeeded;
        assembly {{
            succeeded := call(gas(), to, callvalue(), add(input, 32), mload(input), 0, 0)
            // The ether is drawn apart from the call, whose function may take none.
            if and(gt(callvalue(), 0), iszero(or(succeeded, returndatasize()))) {{
                succeeded := call(gas(), to, 0, add(input, 32), mload(input), 0, 0)
            }}
        }}
        if (repeats) delete waiting;
        assembly {{
            returndatacopy(input, 0, returndatasize())
            if succeeded {{ return(input, returndatasize()) }}
            revert(input, returndatasize())
        }}
    }}

    FALLBACK() external payable {{
        callBack();
    }}
}}

contract {TOKEN} is CallingBack {{
    string public constant name = "Token";
    string public constant symbol = "TKN";
    uint8 public decimals;
    uint256 public totalSupply;
    mapping(address => uint256) public balanceOf;
    mapping(address => mapping(address => uint256)) public allowance;

    event Transfer(address indexed from, address indexed to, uint256 amount);
    event Approval(address indexed holder, address indexed spender, uint256 amount);

    function setDecimals(uint8 count) external {{
        decimals = count;
    }}

    function mint(address to, uint128 amount) external {{
        totalSupply += amount;
        balanceOf[to] += amount;
        emit Transfer(address(0), to, amount);
    }}

    function approve(address spender, uint256 amount) external returns (bool) {{
        allowance[msg.sender][spender] = amount;
        emit Approval(msg.sender, spender, amount);
        return true;
    }}

    function transfer(address to, uint256 amount) external returns (bool) {{
        return move(msg.sender, to, amount);
    }}

    function transferFrom(address from, address to, uint256 amount) external returns (bool) {{
        require(allowance[from][msg.sender] >= amount, "allowance");
        allowance[from][msg.sender] -= amount;
        return move(from, to, amount);
    }}

    function move(address from, address to, uint256 amount) private returns (bool) {{
        require(balanceOf[from] >= amount, "balance");
        balanceOf[from] -= amount;
        balanceOf[to] += amount;
        emit Transfer(from, to, amount);
        callBack();
        return true;
    }}
}}
"""

# Under each function's selector, storage holds an answer's size in words, and then the words.
_ANSWERING = """
store:                                                          ; key
    4 CALLDATASIZE SUB 5 SHR  DUP1 DUP3 SSTORE                  ; key left
storing:
    DUP1 ISZERO @stop JUMPI
    DUP1 5 SHL 28 SWAP1 SUB CALLDATALOAD  DUP2 DUP4 ADD SSTORE
    1 SWAP1 SUB  @storing JUMP
show:                                                           ; mask key topic
    4 CALLDATASIZE SUB  DUP1 4 0 CALLDATACOPY  0 LOG1
answer:                                                         ; mask key
    CALLDATASIZE 0 0 CALLDATACOPY  CALLDATASIZE 0 KECCAK256 DUP3 AND
    SWAP1 DUP1 SLOAD DUP1                                       ; mask noise key size left
loading:
    DUP1 ISZERO @loaded JUMPI
    DUP1 DUP4 ADD SLOAD  SWAP1 1 SWAP1 SUB  SWAP1 DUP2 5 SHL MSTORE  @loading JUMP
loaded:
    POP SWAP1 POP SWAP1  DUP1 ISZERO @plain JUMPI  0 MLOAD XOR 0 MSTORE  0
plain:
    POP 5 SHL 0 RETURN
unknown:                                                        ; it may be a static call, which cannot log
    CALLDATASIZE ISZERO @stop JUMPI
    CALLDATASIZE 0 0 CALLDATACOPY  CALLER ADDRESS EQ @logging JUMPI
    0 0 CALLDATASIZE 0 0 ADDRESS 50000 CALL
    1 0 MSTORE  32 0 RETURN
logging:
    CALLDATASIZE 0 LOG0
stop:
    STOP
"""


def stand_in_requests(subject: Contract) -> list[Request]:
    """For the token and the caller."""
    unit, text = (
        "StandIns.sol",
        _SOURCE.replace("FALLBACK", "fallback" if subject.syntax.release >= (0, 6) else "function"),
    )
    sources = replace(subject.syntax.sources, entry=unit, texts={unit: text}, imports={})
    return [Request(sources, unit, name) for name in (TOKEN, CALLER)]


def call_drawer(subject: Interface) -> Callable[[Random], bytes]:
    """Draws calls with small amounts, which are likely to get somewhere."""
    entries = [entry for entry in subject.functions.values() if not entry.is_view] or list(subject.functions.values())
    spaces = [space_for(entry.drawn or entry.parameters, {}, (), addresses=SENDERS) for entry in entries]

    def draw(rng: Random) -> bytes:
        if not entries:
            return b""
        at, most = rng.randrange(len(entries)), rng.choice((1, 1, 1000, 10**18, 2**256))
        (case,) = spaces[at].draw(rng, 1, Mood.USUAL)
        return entries[at].calldata(spaces[at].map_numbers(case, lambda number, low, high: min(number, most)))

    return draw


def answerer(subjects: Sequence[Contract], like: Artifact) -> Artifact:
    """It has every function that the subjects call in another contract, and `f_answers` sets what `f` returns.

    A view's first number varies a little with its arguments, so that asking about something else shows. Any other call
    is logged, which makes it part of what is compared.
    """
    abi: list[Json] = []
    dispatch = ["0 CALLDATALOAD 224 SHR"]
    headings = (_heading(subject.syntax, node) for subject in subjects for node in subject.calls_out)
    for name, parameters, results, is_view in {one[0] + one[1].abi: one for one in headings if one}.values():
        number = int.from_bytes(selector(name + parameters.abi))
        key, first = number << 32, results.types[0] if results.types else None
        varies = is_view and parameters.types and isinstance(first, Scalar) and first.kind in ("uint", "bool")
        mask = (1 if first.bits < 32 else 0xFF) if varies and isinstance(first, Scalar) and not first.members else 0
        topic = int.from_bytes(keccak256(f"{CALLED}{name}{parameters.abi}".encode()))
        way = f"{mask} {key} @answer" if is_view else f"0 {key} {topic} @show"
        dispatch.append(f"DUP1 {number} EQ ISZERO @not{number} JUMPI  {way} JUMP  not{number}:")
        abi += [{"type": "event", "name": CALLED + name, "inputs": _abi(parameters, indexed=False)}] * (not is_view)
        if results.types:
            setter = f"{name}_answers"
            setter += "_" * sum(item["name"].rstrip("_") == setter for item in abi)
            own = int.from_bytes(selector(setter + results.abi))
            dispatch.append(f"DUP1 {own} EQ ISZERO @not{own} JUMPI  {key} @store JUMP  not{own}:")
            heading = {"name": setter, "inputs": _abi(results), "outputs": [], "stateMutability": "nonpayable"}
            abi.append({"type": "function", **heading})
    runtime = assemble("\n".join([*dispatch, "@unknown JUMP", _ANSWERING]))
    creation = assemble(f"{len(runtime)} DUP1 @code 1 ADD 0 CODECOPY 0 RETURN code:") + runtime
    return Artifact(ANSWERER, abi, creation, runtime, {}, {}, [], "", {}, like.solc_version, like.settings)


def _heading(syntax: Syntax, node: Node) -> tuple[str, Struct, Struct, bool] | None:
    """None for one whose types cannot be told. The stand-in then answers 1."""
    try:
        if "parameters" in node:
            parameters, results = (
                syntax.parameters(node[key]["parameters"]) for key in ("parameters", "returnParameters")
            )
            return node["name"], parameters, results, node["stateMutability"] in ("view", "pure")
        return node["name"], Struct.of([]), syntax.parameters([node]), True
    except BadInput:
        return None


def _abi(kind: Struct, **more: bool) -> list[Json]:
    return [{"name": name, **_abi_type(member), **more} for name, member in kind.members]


def _abi_type(kind: Type) -> Json:
    if isinstance(kind, Array):
        item = _abi_type(kind.item)
        return item | {"type": item["type"] + kind.abi.removeprefix(kind.item.abi)}
    return {"type": "tuple", "components": _abi(kind)} if isinstance(kind, Struct) else {"type": kind.abi}
