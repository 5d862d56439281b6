SOURCE = """
    library L {
        function digest(uint x) internal pure returns (bytes32) { return sha256(abi.encode(keccak256(abi.encode(x)))); }
        function square(uint8 x) internal pure returns (uint) { return uint8(bytes4(0x00010409)[x % 4]); }
        function common(uint8 x) internal pure returns (uint) { return x % 2 == 0 ? 2 : 1; }
        function plain(uint8 x) internal pure returns (uint) { return x / 2; }
    }
"""
MODELS = """
    import hashlib, math
    from decimal import Decimal
    SQUARES = [0, 1, 4, 9]
    mirrors("L.sol:L.digest")(lambda x: hashlib.sha256(keccak256(x.to_bytes(32))).digest())
    mirrors("L.sol:L.square")(lambda x: SQUARES[x % 4])
    mirrors("L.sol:L.common")(lambda x: math.gcd(x, 2))
    mirrors("L.sol:L.plain")(lambda x: int(0.5 * float(Decimal(str(x)))))
"""


def test_they_are_reported_when_all_agrees(work):
    work.write("L.sol", SOURCE)
    work.model(MODELS)
    checks = work.checks("model.py", "--cases", 500, "--html", "r.html")
    spots = {name: {(s["side"], s["what"], s["line"]) for s in check["blindSpots"]} for name, check in checks.items()}
    assert spots == {
        "L.digest": {("contract", "a hash", 4), ("model", "a hash", 7)},
        "L.square": {("contract", "a table", 5), ("model", "a table", 8)},
        "L.common": {("model", "a call of gcd", 9)},
        "L.plain": set(),
    }
    assert "model.py:9  a call of gcd" in work.run("fuzz", "model.py", "--cases", 500)
    assert "a call of gcd" in (work.path / "r.html").read_text()


def test_a_model_that_fills_its_tables_in_the_first_run(work):
    work.write("L.sol", SOURCE)
    work.model(
        """
        import numpy
        SQUARES, HALF, is_ready = [0] * 4, 0.0, False
        def prepare():
            global HALF, is_ready
            if not is_ready:
                SQUARES[:], HALF, is_ready = [n * n for n in range(4)], 0.5, True
        mirrors("L.sol:L.square")(lambda x: prepare() or SQUARES[x % 4])
        mirrors("L.sol:L.plain")(lambda x: prepare() or int(HALF * int(numpy.uint8(x))))
        """
    )
    for function in ("square", "plain"):
        (check,) = work.checks("model.py", "-k", function, "--cases", 500).values()
    assert check["blindSpots"][0]["what"] == "a call of uint8"
