import pytest
from evm_parity.stateful.sides import ContractSide

from evm_parity import Call
from evm_parity.declare.twins import Source
from evm_parity.evm.engines import PY_EVM, REVM, open_engine
from evm_parity.stateful.interface import compile_sources
from evm_parity.stateful.pair import Deployment, Divergence, Pair


def test_two_builds_of_a_contract_are_a_pair_too(work):
    for name, cap in (("Old", 100), ("New", 99)):
        work.write(
            f"{name}.sol",
            f"contract C {{ uint8 public n; function add(uint8 x) external {{ n = n + x < {cap} ? n + x : {cap}; }} }}",
        )
    interfaces = compile_sources([Source(f"{name}.sol:C", (work.path,), None) for name in ("Old", "New")])
    engines = open_engine(REVM), open_engine(PY_EVM)
    (address,) = {engine.deploy(interface.artifact) for engine, interface in zip(engines, interfaces, strict=True)}
    pair = Pair(ContractSide(engines[0], "old"), ContractSide(engines[1], "new"))
    pair.add("C", Deployment(address, interfaces[0]))
    with pair.trial():
        pair.send(Call("C", "add", (200,)))
        with pytest.raises(Divergence) as caught:
            pair.compare_state()
    assert (caught.value.kind, caught.value.details["gap"]) == ("the states differ", "-1 wei (new less old)")
    pair.compare_state()
