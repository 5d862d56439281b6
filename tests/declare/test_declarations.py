import pytest

from evm_parity import Twin, lockstep, mirrors, twin_of


@pytest.mark.parametrize(
    ("declare", "cause"),
    [
        (lambda: mirrors(abs), "needs a target"),
        (lambda: mirrors("L.sol:f", solc=0.7), "must be a version"),
        (lambda: mirrors("L.sol:f")(classmethod(abs)), "not on a classmethod"),
        (lambda: lockstep("C.sol:C")(abs), "goes on a class"),
    ],
)
def test_a_wrong_declaration_is_refused_where_it_is_made(declare, cause):
    with pytest.raises(TypeError, match=cause):
        declare()


def test_a_twins_source_is_its_target_and_its_file():
    target, file = twin_of("C.sol:C")(type("C", (Twin,), {})).source
    assert (target, file.name) == ("C.sol:C", "test_declarations.py")
