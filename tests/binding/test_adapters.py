from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from evm_parity.abi.types import Array, Struct, elementary
from evm_parity.binding.adapters import adapter

BYTE = elementary("uint8")
LEG = Struct.of([("side", BYTE), ("tag", elementary("bytes2"))])
ORDER = Struct.of([("legs", Array(Array(LEG, 1), None)), ("owner", elementary("address")), ("size", BYTE)])


class Side(IntEnum):
    BUY = 0
    SELL = 1


class Leg(NamedTuple):
    side: Side
    tag: bytes


@dataclass
class Order:
    size: int
    owner: str
    legs: list[tuple[Leg, ...]]


def test_nested_values_become_what_their_annotations_name():
    (order,) = adapter(ORDER, Order)([((((1, 0x6162),), ((7, 0),)), 1, 5)])
    assert order == Order(5, f"0x{1:040x}", [(Leg(Side.SELL, b"ab"),), (Leg(7, b"\0\0"),)])
    assert order.legs[0][0].side is Side.SELL


def test_a_class_that_refuses_a_late_case_is_bad_input_and_no_verdict(work):
    work.write(
        "L.sol",
        "library L { struct S { uint16 x; } function f(S memory s) internal pure returns (uint) { return s.x; } }",
    )
    work.model("""
        from dataclasses import dataclass
        @dataclass
        class S:
            x: int
            def __post_init__(self):
                if self.x == 65535:
                    raise StopIteration
        @mirrors("L.sol:L.f", reverts="any")
        def f(s: S):
            return s.x
    """)
    assert "building the model's arguments raised" in work.run("fuzz", "model.py", "--no-guide", status=2)
