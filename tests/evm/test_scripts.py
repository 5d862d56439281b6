"""Every engine gives the same bytes for a script, and for the built-in checks."""

from pathlib import Path
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from evm_parity.checks.compiling import compile_functions
from evm_parity.checks.discover import find_declared
from evm_parity.compiler.artifacts import compile_contracts, contract_request
from evm_parity.declare.calls import GENESIS, SENDERS
from evm_parity.evm.anvil import engine as anvil
from evm_parity.evm.engine import CALLER, Receipt
from evm_parity.evm.engines import ANVIL, PY_EVM, open_engine
from evm_parity.evm.script import READER, Deploy, Fund, Read, Send, Snapshot, read_call
from evm_parity.solidity import selector
from support import INSTALLED

STEPS = st.tuples(
    st.integers(0, 6),
    st.integers(0, 48),
    st.sampled_from([0, 0, 5]),
    st.sampled_from([0, 0, 1, 10**6]),
    st.integers(0, 7),
)


@pytest.fixture(scope="module")
def busy():
    return compile_contracts([contract_request("Busy.sol:Busy", Path(__file__).parent)])[0]


def played(name, fork, busy, steps):
    engine, block, script = open_engine(name, fork), GENESIS, []
    _, deployed = engine.play([Fund(SENDERS[0], 1000), Deploy(GENESIS, busy, busy.creation, b"", SENDERS[0], 0)])
    address = int.from_bytes(deployed.outcome.data)
    views = [selector("child()"), selector("stamp()"), selector("slots(uint256)") + bytes(32), b""]
    calls = b"".join(read_call(address, view) for view in views) + read_call(SENDERS[0], b"")
    for what, number, value, wait, manner in steps:
        block = block[0] + wait, block[1] + 12 * wait
        send = Send(
            block,
            address,
            selector("act(uint256,uint256)") + what.to_bytes(32) + number.to_bytes(32),
            SENDERS[0],
            value,
        )
        step = [send, Read(block, calls, CALLER if manner == 1 else READER)]
        script += [Snapshot.TAKE, *step, Snapshot.RESTORE] if manner == 0 else step
    results = [result._replace(gas=0) if type(result) is Receipt else result for result in engine.play(script)]
    return results, engine.storage(address, 2), engine.balance(address), engine.code(engine.storage(address, 1))


@pytest.mark.parametrize("fork", ["cancun", "prague"])
@given(steps=st.lists(STEPS, min_size=1, max_size=8))
def test_a_script_gives_the_same_on_each(busy, fork, steps):
    first, *others = (played(name, fork, busy, steps) for name in (INSTALLED if fork == "cancun" else [ANVIL, PY_EVM]))
    assert all(other == first for other in others)


def test_an_anvil_that_cannot_simulate_plays_step_by_step(busy, monkeypatch):
    rng = Random(1)
    steps = [(rng.randrange(6), rng.randrange(48), 5, rng.randrange(3), rng.randrange(8)) for _ in range(40)]
    assert anvil._simulates(open_engine(ANVIL)._anvil)
    batched = played(ANVIL, "cancun", busy, steps)
    monkeypatch.setattr(anvil, "_simulates", lambda _: False)
    assert played(ANVIL, "cancun", busy, steps) == batched == played(PY_EVM, "cancun", busy, steps)


def test_the_gas_of_a_short_call_is_not_hidden_by_the_floor_on_its_data(busy):
    def gas(name):
        engine = open_engine(name, "prague")
        return engine.measure(engine.deploy(busy), selector("stamp()") + b"\xff" * 500).gas

    assert gas(ANVIL) == gas(PY_EVM) < 3000


def test_every_built_in_function_gives_the_same_bytes_on_each():
    for check in compile_functions([one for one in find_declared([]) if not one.is_twin]):
        cases = [case for batch in check.stream(Random(1), 0).batches(100) for case in batch]
        fast = [check.deployed(name).outcomes(cases) for name in INSTALLED[:-1]]
        assert fast[0] == fast[-1], check.name
        assert check.deployed(PY_EVM).outcomes(cases[::50]) == fast[0][::50], check.name
