POOL = """
fee: public(uint256)

@internal
@pure
def _tier(x: uint256, depth: uint256) -> uint256:
    return 10 if x * 10**18 // depth <= 37 * 10**16 else 40

@external
@view
def charge(amounts: DynArray[uint128, 3]) -> uint256:
    total: uint256 = 0
    for amount: uint128 in amounts:
        total += convert(amount, uint256)
    return total * self.fee // 10**10
"""
PORT = """
def tier(x, depth): return 10 if x * 10**18 // depth <= 37 * 10**16 else 40
def charge(amounts, fee): return sum(amounts) * fee // 10**10
"""
ARGUMENTS = ("--port", "port", "--contract", "Pool.vy", "--reverts", "ignore", "--cases", 3000)


def test_internal_and_external_functions(work):
    work.write("Pool.vy", POOL)
    work.write("port.py", PORT)
    assert list(work.checks(*ARGUMENTS)) == ["Pool._tier", "Pool.charge"]
    work.write("Pool.vy", POOL.replace("<= 37", "< 37").replace("total * self.fee", "(total * self.fee + 1)"))
    assert {check["status"] for check in work.checks(*ARGUMENTS, status=1).values()} == {"mismatch"}


def test_a_missing_compiler_and_a_wrong_version(work):
    work.write("Pool.vy", POOL)
    work.write("port.py", PORT)
    assert "EVM_PARITY_VYPER" in work.run("fuzz", *ARGUMENTS, status=3, EVM_PARITY_VYPER="no-such-vyper")
    work.write("Pool.vy", "# @version 0.2.4\n" + POOL)
    assert "Install the version that it asks for" in work.run("fuzz", *ARGUMENTS, status=2)
