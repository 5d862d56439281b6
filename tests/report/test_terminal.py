import pytest

from support import COMMAND


@pytest.fixture
def library(work):
    work.write("L.sol", "library L { function half(uint8 x) internal pure returns (uint8) { return x / 2; } }")
    return work


@pytest.mark.parametrize("command", ["list", "fuzz", "rounding", "fuzz -k nothing", "call nothing --models"])
def test_escape_codes_in_users_text_stay_text(library, command):
    library.model(r"""
        def half(x): raise ValueError("\x1b]0;title\x07 \x9b2J")
        mirrors('L.sol:L.half', name='\x1b[2J\r\u202e\nforged', exact=Exact(lambda x: x, 'down', None))(half)""")
    output = library.tool(*COMMAND, *command.split(), "model.py")[1]
    assert r"\x1b[2J" in output
    assert output.replace("\n", "").isprintable()
    assert "\nforged" not in output


def test_a_terminal_that_takes_only_ascii(library):
    library.model("mirrors('L.sol:L.half', name='d\\xfb')(lambda x: x // 10)")
    assert "d\\xfb" in library.run("list", "model.py", PYTHONIOENCODING="ascii")
