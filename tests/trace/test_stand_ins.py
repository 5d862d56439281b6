"""A traced run gives what a plain one does, and leaves the model as it was."""

import math
from decimal import ROUND_UP, Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from evm_parity.explain.cause import EveryNumber
from evm_parity.trace.python import ModelTracer
from evm_parity.trace.tape import untraced
from evm_parity.trace.traced import Traced
from evm_parity.trace.tracer import Tracer

FEE, STEP = 0.003, Decimal("0.01")

OF_NUMBERS = [
    lambda x, y: int(x * (1 - FEE) / y),
    lambda x, y: round(0.997 * x + y**-1) - math.ceil(-x / 7) + int(x // 2.5) + int(10 * (x % 1.5)),
    lambda x, y: math.floor(math.log(abs(x), 1.0001)) + int(1.0001 ** (y % 999)) + int(math.sqrt(x)),
    lambda x, y: int((Decimal(x) / y).quantize(STEP, ROUND_UP) * 100) + int(Decimal(str(y)).sqrt() // 3),
    lambda x, y: (x / y >= 1.1, round(x / 3, 2) == y, float("inf") > x, type(x / 2) is not int, max(x, 0.5) < y),
    lambda x, y: int.from_bytes(x.to_bytes(20, "little", signed=True)[3:9], "little", signed=True) + y.bit_length(),
]
OF_BYTES = [
    lambda data: int.from_bytes(data[1:4]) >> 8 & 0xFF | data[-1] << 16,
    lambda data: (data.startswith((b"\0", b"ab")), data.endswith(b""), b"\1" + data[:1] == b"\1\0", data.hex()),
    lambda data: (sum(data[::2]), bytes(data) in {b"": 1}, data[2:] != data[:-2]),
]
OF_TEXT = [lambda text: (sum(map(ord, text)), text[:1] == "0", text.encode()[-1], text.upper()), int, float]


def outcome(result, error):
    return type(error) if error else tuple(map(untraced, result)) if isinstance(result, tuple) else untraced(result)


def assert_same(model, case):
    results, tracer = [], ModelTracer(model)
    try:
        plain = outcome(model(*case), None)
    except Exception as error:
        plain = type(error)
    run = Tracer(lambda _, traced, tape: results.append(tracer.run_traced(lambda: model(*traced), tape)), Traced)
    for changes in (None, {}):
        run.trace(case, EveryNumber(), changes)
    assert [repr(outcome(*result)) for result in results] == [repr(plain)] * 2
    assert (type(FEE), type(STEP)) == (float, Decimal)


@pytest.mark.parametrize("model", OF_NUMBERS)
@given(st.integers(-(2**100), 2**100), st.integers(-5, 2**70))
def test_numbers(model, x, y):
    assert_same(model, (x, y))


@pytest.mark.parametrize("model", OF_BYTES)
@given(st.binary(max_size=40))
def test_bytes(model, data):
    assert_same(model, (data,))


@pytest.mark.parametrize("model", OF_TEXT)
@given(st.text("019.a_ é", max_size=6))
def test_text(model, text):
    assert_same(model, (text,))
