from random import Random

import eth_abi
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evm_parity.abi.codec import decode, encode, packer
from evm_parity.abi.outcome import frame_calls
from evm_parity.abi.parsing import BadValue, RoundedNumber, parse_integer, parse_value
from evm_parity.abi.text import to_json
from evm_parity.abi.types import Array, Struct, elementary
from evm_parity.binding.adapters import adapter
from evm_parity.search.domain import space_for
from evm_parity.search.space import Mood

NAMES = "uint8 uint24 uint64 uint256 int8 int128 int256 bool address bytes1 bytes32 bytes string"


def structs(kinds):
    return st.lists(kinds, min_size=1, max_size=4).map(lambda members: Struct.of(("", kind) for kind in members))


kinds = st.recursive(
    st.sampled_from(NAMES.split()).map(elementary),
    lambda inner: structs(inner) | st.builds(Array, inner, st.sampled_from([None, 1, 2])),
    max_leaves=5,
)


@given(structs(kinds), st.integers(0, 1000))
def test_the_codec_is_eth_abis(parameters, seed):
    (case,) = space_for(parameters, {}, ()).draw(Random(seed), 1, Mood.USUAL)
    data = encode(parameters, case)
    types = [kind.abi for kind in parameters.types]
    assert eth_abi.encode(types, eth_abi.decode(types, data)) == data
    assert decode(parameters, data) == case
    assert packer(b"abcd", parameters)([case, case]) == frame_calls([b"abcd" + data] * 2)
    assert parse_value(parameters, to_json(parameters, case)) == case
    if "address" not in parameters.abi:
        assert eth_abi.encode(types, next((adapter(parameters, None) or iter)([case]))) == data


@pytest.mark.parametrize("length", [3, 4, 29, 30, 31, 901])
@pytest.mark.parametrize("names", ["uint16", "uint256", "bool uint8 uint32 uint64", "uint16 int8 bytes1 uint64"])
def test_rows_that_are_packed_in_parts(names, length):
    row = Struct.of(("", elementary(name)) for name in names.split())
    parameters = Struct.of([("rows", Array(row, length)), ("items", Array(row.types[0], length)), ("last", row)])
    cases = space_for(parameters, {}, ()).draw(Random(1), 3, Mood.WILD)
    types = [kind.abi for kind in parameters.types]
    expected = [b"abcd" + eth_abi.encode(types, case) for case in (adapter(parameters, None) or iter)(cases)]
    assert packer(b"abcd", parameters)(cases) == frame_calls(expected)


@pytest.mark.parametrize(
    ("text", "value"),
    [("0x10", 16), ("1_000", 1000), ("1.5e18", 15 * 10**17), ("-2", -2), ("1,000,000", 10**6), ("'12", 12), ("3.0", 3)],
)
def test_integers(text, value):
    assert parse_integer(text) == value


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("1.23457E+21", RoundedNumber),
        ("1,23457E+21", RoundedNumber),
        ("1.5", BadValue),
        ("1.000", BadValue),
        ("", BadValue),
    ],
)
def test_what_is_no_exact_integer(text, error):
    with pytest.raises(error):
        parse_integer(text)
