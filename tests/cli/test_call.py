def test_call_and_list(work):
    assert "returns 430" in work.run("call", "FeePolicy.sizeFee", "10e18", "1e18", 3, 4, 9999)
    assert "returns 1" in work.run("call", "DemandSpread.curveSpread", '[["1e18", "1e18", -1]]', 2)
    assert "takes 5 arguments" in work.run("call", "FeePolicy.sizeFee", 1, status=2)
    assert "does not fit uint256" in work.run("call", "FixedPointMath.sqrt", -1, status=2)
    assert "did you mean FeePolicy.sizeFee" in work.run("call", "FeePolicy.sizefe", status=2)
    assert "DnmPool.lockstep" in work.run("list")
