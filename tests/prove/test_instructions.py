"""What the prover takes each instruction to do is what a real EVM does, edges included."""

import os
import time
from contextlib import suppress
from random import Random

import pytest

from evm_parity.abi.outcome import Status
from evm_parity.compiler.opcodes import assemble
from evm_parity.evm.engines import ANVIL, open_engine
from evm_parity.prove.conditions import all_of, equal
from evm_parity.prove.machine import Machine
from evm_parity.prove.memory import Memory
from evm_parity.prove.path import Path
from evm_parity.prove.solver import Solver
from evm_parity.prove.terms import Unknown, Valuation, forget, variable
from evm_parity.trace.words import ARITY, MASK, PLAIN, SIGN

EDGES = [0, 1, 2, 3, 7, 30, 31, 32, 255, 256, 257, 10**18, 2**128 - 1, 2**128, SIGN - 1, SIGN, SIGN + 1, MASK - 1, MASK]
RANGES = [(0, MASK), (0, MASK), (0, 2**128), (0, 40), (0, 1), (1, 2**64), (-SIGN, SIGN - 1), (-5, 5)]
DEPTHS = (1, 1, 1, 1, 2, 2, 2, 3) * int(os.environ.get("PROOF_ROUNDS", 1))
INPUTS = [f"{32 * at} CALLDATALOAD" for at in range(3)]


@pytest.fixture(scope="module")
def engine():
    return open_engine(ANVIL, "osaka")


def drawn(rng, low, high):
    near = [number for edge in (*EDGES, low, high) for number in (edge, -edge) if low <= number <= high]
    wide = min(max(rng.getrandbits(rng.randint(1, 256)) * rng.choice((1, -1 if low < 0 else 1)), low), high)
    return rng.choice((rng.choice(near), wide, rng.randint(low, high)))


def followed(engine, listing, rng, ranges=None, count=24):
    """How many of some inputs end in a known way. Each must end as on the EVM, by exactly one of the endings."""
    forget()
    ranges, code = ranges or rng.choices(RANGES, k=3), assemble(f"{listing} 0 MSTORE 64 0 RETURN")
    inputs = [variable(str(at), ends) for at, ends in enumerate(ranges)]
    calldata = Memory({32 * at: (term, 32) for at, term in enumerate(inputs)})
    endings = Machine(code, calldata, {}, lambda: None).endings(Path())
    cases, known = [[drawn(rng, *ends) for ends in ranges] for _ in range(count)], 0
    with engine.rollback():
        address = engine.create(assemble("@code 1 ADD DUP1 CODESIZE SUB DUP1 SWAP2 0 CODECOPY 0 RETURN code:") + code)
        outcomes = engine.call_each(address, [b"".join((x & MASK).to_bytes(32) for x in case) for case in cases])
    for case, outcome in zip(cases, outcomes, strict=True):
        value = Valuation(dict(zip(inputs, case, strict=True)))
        (ending,) = [one for one in endings if value(one.condition)]
        assert ending.doubt or ending.outcome(value) == outcome, (listing, ranges, case)
        assert all(low <= value(word) <= high for word, (low, high) in ending.words), (listing, ranges, case)
        known += not ending.doubt and outcome.status is Status.RETURNED
    # The solver must admit a real input: what it is told of each atom is true.
    point = [equal(term, number) for term, number in zip(inputs, case, strict=True)]
    results = [equal(word, value(word)) for word, _ in ending.words]
    with suppress(Unknown):
        assert Solver(inputs, time.monotonic() + 0.3).example(all_of(ending.condition, *point, *results)), listing
    return known


def expression(rng, depth, name=None):
    if not name and (not depth or rng.random() < 0.2):
        return rng.choice([*INPUTS, *INPUTS, str(rng.choice(EDGES)), str(rng.choice(EDGES))])
    name = name or rng.choice([*PLAIN, "ADD", "SUB", "MUL", "DIV", "DIV", "if", "if", "memory"])
    parts = [expression(rng, depth - 1) for _ in range({"if": 3}.get(name, ARITY.get(name, 2)))]
    if name == "if":
        label = f"l{rng.getrandbits(40)}"
        return f"{parts[0]} @{label} JUMPI {parts[1]} @{label}end JUMP {label}: {parts[2]} {label}end:"
    if name == "memory":
        first, second, third = rng.choices(range(24, 44), k=3)
        copy = rng.choice(["", f"{rng.randrange(40)} {first} {third} MCOPY", f"9 {first} {second} CALLDATACOPY"])
        return f"{parts[0]} {first} MSTORE {parts[1]} {second} {rng.choice(['MSTORE', 'MSTORE8'])} {copy} {third} MLOAD"
    if name in ("SHL", "SHR", "SAR", "BYTE", "SIGNEXTEND") and rng.random() < 0.9:
        parts[-1] = str(rng.choice(EDGES[:11]))
    return " ".join([*parts, name])


@pytest.mark.parametrize("name", [*PLAIN, "if", "memory"])
def test_each_alone_and_among_others(engine, name):
    rng = Random(name)
    assert sum(followed(engine, expression(rng, depth, name), rng) for depth in DEPTHS) > 8 * len(DEPTHS)


A, B, C = INPUTS
HIGH = f"{B} {A} MUL {MASK} {B} {A} MULMOD DUP2 DUP2 LT SWAP2 SWAP1 SUB SUB"
TWOS = f"{C} 0 SUB {C} AND"
STEP = "DUP1 DUP3 MUL 2 SUB MUL"
NEWTON = f"DUP1 {A} DIV ADD 1 SHR"


@pytest.mark.parametrize(
    "listing",
    [
        HIGH,
        f"{C} {HIGH} LT",
        f"{MASK} {B} {A} MULMOD {B} {A} MUL EQ",
        f"{HIGH} POP {TWOS} {C} {B} {A} MULMOD {B} {A} MUL SUB DIV",
        f"{TWOS} DUP1 0 SUB DIV 1 ADD {A} MUL {TWOS} {C} {B} MUL DIV OR",
        f"{TWOS} DUP1 0 SUB DIV DUP1 {A} MUL OR",
        *(
            f"{TWOS} {C} DIV {seed}" + f" {STEP}" * turns + " MUL"
            for seed in ("DUP1", "DUP1 3 MUL 2 XOR")
            for turns in (5, 6, 7)
        ),
        f"{TWOS} {C} DIV DUP1 {STEP} DUP2 DUP2 MUL 1 EQ ADD",
        f"{A} {B} {A} MUL DIV {B} EQ",
        f"{A} {B} {A} MUL SDIV {B} EQ",
    ],
)
def test_the_identities_of_mul_div(engine, listing):
    assert followed(engine, listing, Random(1), [(0, MASK)] * 3, 300) > 150


@pytest.mark.parametrize(
    ("low", "high", "guess"), [(1, 3, 2), (1, 300, 17), (1, 300, 3), (2**128, 2**130, 2**65), (2**254, MASK, 2**128)]
)
def test_newtons_steps_toward_a_root(engine, low, high, guess):
    for turns in range(1, 10, 2):
        listing = f"{guess} " + f"{NEWTON} " * turns + f"DUP1 {NEWTON} DUP2 DUP2 LT ADD ADD"
        assert followed(engine, listing, Random(turns), [(low, high), (0, 1), (0, 1)], 60) == 60
