from evm_parity.checks.compiling import compile_functions
from evm_parity.checks.discover import find_declared
from evm_parity.trace.tape import Kind


def test_bytecode_and_python_give_the_same_kind_of_trace(work):
    work.write("L.sol", "function f(uint64 x) pure returns (uint256) { return x / 7 < 1000 ? 1 : 2; }")
    (check,) = compile_functions(find_declared([work.model("mirrors('L.sol:f')(lambda x: 1 if x // 7 < 1000 else 2)")]))
    for tracer in check.tracers():
        tape = tracer.trace((700,), check.space)
        assert tape.returned
        assert [tape.values[site.other] for site in tape.sites if site.kind is Kind.DIVISION] == [7]
        assert (100, 1000) in [(tape.values[site.node], site.other) for site in tape.sites if site.kind is Kind.BRANCH]
