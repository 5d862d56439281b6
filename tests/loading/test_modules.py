import os
import py_compile

import pytest


@pytest.fixture
def library(work):
    work.write(
        "L.sol", "library L { function low(uint a, uint b) internal pure returns (uint) { return a < b ? a : b; } }"
    )
    return work


def test_a_port_that_another_of_its_name_hides(library):
    for folder, model in (("a", "min"), ("b", "max")):
        library.write(f"{folder}/port.py", f"def low(a, b): return {model}(a, b)")
        library.model("import port\nmirrors('../L.sol:L.low')(port.low)", f"{folder}/model.py")
    assert "b/port.py; rename one" in library.run("fuzz", "a", "b", status=2)


def test_an_edit_of_a_port_that_its_cached_bytecode_would_hide(library):
    port = library.write("port.py", "def low(a, b): return min(a, b)")
    library.model("import port\nmirrors('L.sol:L.low')(port.low)")
    py_compile.compile(port, invalidation_mode=py_compile.PycInvalidationMode.TIMESTAMP)
    written = port.stat().st_mtime
    library.edit("port.py", "min", "max")
    os.utime(port, (written, written))
    library.run("fuzz", "model.py", status=1)


def test_a_model_in_utf_16_is_not_passed_over(library):
    text = library.model("mirrors('L.sol:L.low')(min)").read_text()
    (library.path / "other.py").write_text(text, encoding="utf-16")
    assert "other.py does not import" in library.run("list", ".", status=2)
