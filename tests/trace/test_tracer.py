import gc

from evm_parity.checks.compiling import compile_functions
from evm_parity.checks.declared import select
from evm_parity.checks.discover import find_declared
from evm_parity.checks.plan import Plan
from evm_parity.trace.tape import Kind, Tape
from evm_parity.workers.monitor import Monitor


def test_bytecode_and_python_give_the_same_kind_of_trace(work):
    work.write("L.sol", "function f(uint64 x) pure returns (uint256) { return x / 7 < 1000 ? 1 : 2; }")
    (check,) = compile_functions(find_declared([work.model("mirrors('L.sol:f')(lambda x: 1 if x // 7 < 1000 else 2)")]))
    for tracer in check.tracers():
        tape = tracer.trace((700,), check.space)
        assert tape.returned
        assert [tape.values[site.other] for site in tape.sites if site.kind is Kind.DIVISION] == [7]
        assert (100, 1000) in [(tape.values[site.node], site.other) for site in tape.sites if site.kind is Kind.BRANCH]


def test_a_shard_frees_its_tapes_without_a_collection():
    (check,) = compile_functions(select(find_declared([]), ["FeePolicy.sizeFee"]))
    gc.collect()
    gc.disable()
    try:
        before = sum(type(thing) is Tape for thing in gc.get_objects())
        tally = check.run(next(Plan(1, 2500).shards(check)), Monitor())
        assert tally.reverted
        assert tally.corpus
        assert sum(type(thing) is Tape for thing in gc.get_objects()) == before
    finally:
        gc.enable()
