"""What the prover takes Python to do is what Python does, and whatever else a model does is refused."""

import os
import runpy
import textwrap
from random import Random

import pytest

from evm_parity.prove.conditions import all_of
from evm_parity.prove.interpreter import call
from evm_parity.prove.path import Path
from evm_parity.prove.runs import Exploration
from evm_parity.prove.terms import Unknown, Valuation, forget, variable
from evm_parity.prove.values import Number, Thrown

EDGES = [0, 1, 2, 3, 7, 10, 255, 256, 10**18, 2**255, 2**256 - 1]
RANGES = [(0, 2**256 - 1), (-(2**255), 2**255), (0, 20), (-4, 4), (1, 2**64)]
FORMS = [f"({{}} {sign} {{}})" for sign in "+ - * // // % & | ^ < <= > >= == != and or".split()]  # noqa: SIM905
FORMS += ["(-{})", "(~{})", "(+{})", "(not {})", "abs({})", "bool({})", "int({})", "isqrt({})", "({}).bit_length()"]
FORMS += [
    "min({}, {})",
    "max({}, {}, {})",
    "sum(({}, {}))",
    "divmod({}, {})[1]",
    "({} if {} else {})",
    "({} < {} <= {})",
]
FORMS += [
    "({} << {} % 5)",
    "({} >> {} % 5 - 1)",
    "({} ** 2)",
    "(10 ** ({} % 9))",
    "(3, 5, True)[{}]",
    "({} in (1, {}))",
]
FORMS += ["({} not in range(2, 9))", "(({}, 1) == ({}, 1))", "any(x > 2 for x in ({}, {}))", "all([{}, {}])"]
FORMS += ["{{1: 4, 2: 5}}.get({}, {})", "(lambda x: x + a if x else {})({})", "(({} + 6) // 7)", "(-(-{} // b))"]
FORMS += ["(({} + c - 1) // c)", "({} // 6 // 10)", "max((x for x in [{}, {}] if x & 1), default=0)"]
STATEMENTS = [
    "for i, x in enumerate([a, b]):\n  if x > 3: break\n  if x < 0: continue\n  c += i\nelse: c = 9\nreturn c",
    "n = c % 9\nwhile n:\n  n //= 2\n  a -= 1\nreturn a",
    "out = [a]\nout.append(b)\nout[c % 2] = 7\nsame = out\nsame.append(1)\nreturn tuple(reversed(out))[1:]",
    "def inner(x, *rest):\n  assert x != 2\n  return x * a, len(rest)\na += 1\n(p, q), r = inner(b, *(1, 2)), c\nreturn p, q + r",
    "if (d := a - b) > c: raise ValueError(f'{d}')\nreturn [x + y for x, y in zip((a, b), (c, 1)) for _ in range(2)][2]",
    "return Pair(right=a, left=b).total, Kind(c % 2) is Kind.ON, uint8.wrap(a), int8.checked(b), div(a, c)",
]
PRELUDE = """
import enum, functools, math, random
from math import isqrt
from typing import NamedTuple
from evm_parity.solidity import *
class Pair(NamedTuple):
    left: int
    right: int
    @property
    def total(self): return self.left - self.right
class Kind(enum.IntEnum):
    OFF, ON = 0, 1
"""


def function(work, body, before=""):
    name = f"m{len(list(work.path.iterdir()))}.py"
    text = f"{PRELUDE}{before}\ndef f(a, b, c):\n{textwrap.indent(body, '    ')}"
    return runpy.run_path(work.write(name, text))["f"]


def ways_of(model, ranges):
    forget()
    inputs = [variable(name, ends) for name, ends in zip("abc", ranges, strict=True)]
    return inputs, Exploration(lambda: None).ways(Path(), lambda run: call(run, model, *map(Number, inputs)))


def typed(result, value=None):
    if isinstance(result, tuple):
        return [typed(item, value) for item in result]
    if isinstance(result, Number):
        return (bool if result.is_bool else int), value(result.term)
    return result.kind if isinstance(result, Thrown) else (type(result), result)


def hold_to_python(model, rng):
    ranges = rng.choices(RANGES, k=3)
    inputs, ways = ways_of(model, ranges)
    for _ in range(30):
        near = [[x for edge in (*EDGES, *ends) for x in (edge, -edge) if ends[0] <= x <= ends[1]] for ends in ranges]
        case = [rng.choice((rng.choice(own), rng.randint(*ends))) for own, ends in zip(near, ranges, strict=True)]
        value = Valuation(dict(zip(inputs, case, strict=True)))
        try:
            real = typed(model(*case))
        except Exception as error:
            real = type(error)
        assert [typed(result, value) for path, result in ways if value(all_of(*path.conditions))] == [real], (
            ranges,
            case,
        )


def expression(rng, depth, form=None):
    if not form and (not depth or rng.random() < 0.2):
        return rng.choice(["a", "b", "c", "a", "b", "c", "True", str(rng.choice(EDGES)), f"(-{rng.choice(EDGES)})"])
    form = form or rng.choice(FORMS)
    return form.format(*(expression(rng, depth - 1) for _ in range(form.count("{}"))))


@pytest.mark.parametrize("form", FORMS)
def test_each_operation_alone_and_among_others(work, form):
    rng, followed, depths = Random(form), 0, (1, 1, 1, 2, 2, 3) * int(os.environ.get("PROOF_ROUNDS", 1))
    for depth in depths:
        try:
            hold_to_python(function(work, f"return {(text := expression(rng, depth, form))}"), rng)
        except Unknown:
            continue
        except AssertionError as error:
            raise AssertionError(text) from error
        followed += 1
    assert followed >= len(depths) // 3


@pytest.mark.parametrize("body", STATEMENTS)
def test_statements(work, body):
    for seed in range(6):
        hold_to_python(function(work, body), Random(seed))


@pytest.mark.parametrize(
    ("body", "before", "cause"),
    [
        ("return int(a / 3)", "", "float"),
        ("return a * 0.5", "", "float"),
        ("return a * HALF", "HALF = 0.5", "float"),
        ("return 2 ** (a % 2 - 1)", "", "float"),
        ("return math.gcd(a, b)", "", "`gcd`"),
        ("return random.getrandbits(1)", "", "`getrandbits`"),
        ("return type(a) is int", "", "`type`"),
        ("return isinstance(a, bool)", "", "`isinstance`"),
        ("return a is FIVE", "FIVE = 5", "`is`"),
        ("return len(str(a))", "", "`str`"),
        ("return hash(a)", "", "`hash`"),
        ("return a.__class__", "", "`__class__`"),
        ("return TABLE[a]", "TABLE = {1: 2}", "missing"),
        ("SEEN.append(a)", "SEEN = []", "outlives"),
        ("SEEN[0] = a", "SEEN = [0]", "outlives"),
        ("seen = SEEN\nseen += [a]", "SEEN = []", "in place"),
        ("f.count = a", "", "outlive"),
        ("global N\nN = a", "", "`Global`"),
        ("return g(a)", "def g(x, seen=[]): seen.append(x)", "outlives"),
        ("return next(TURNS)", "TURNS = iter(range(9))", "`next`"),
        ("return sum(TURNS)", "TURNS = iter(range(9))", "goes through"),
        ("return g(a)", "@functools.cache\ndef g(x): return x", "`g`"),
        ("try: return a // b\nexcept BaseException: return 0", "", "`ExceptHandler`"),
        ("try: return a\nfinally: return b", "", "`Try`"),
        ("return a\nyield", "", "`Yield`"),
        ("own = [a]\ng(own).append(1)", "def g(x): return x", "may still change"),
        ("g()\nreturn a", "def g(): return Revert()", "returns an exception"),
        ("return a + ODD", "class Odd(int):\n  def __radd__(self, x): return 0\nODD = Odd(1)", "Odd"),
        ("return a + Odd.ONE", "class Odd(enum.IntEnum):\n  ONE = 1\n  def __radd__(self, x): return 0", "Odd"),
        ("return Odd(a, b)[0]", "class Odd(Pair):\n  def __getitem__(self, x): return 0", "`Odd`"),
        ("return ODD.x", "class Odd:\n  x = 1\n  def __getattribute__(self, x): return 0\nODD = Odd()", "`x`"),
        ("raise Odd(a)", "class Odd(Revert):\n  data = b''", "`Odd`"),
        (
            "return g(a)",
            "def g(x): return x\ng.__code__ = g.__code__.replace(co_consts=(7,))",
            "not the code that runs",
        ),
        ("return g(a)", "g = eval('lambda x: x')", "not to be had"),
        ("if a: N = 1\nreturn N", "N = 1", "no value"),
    ],
)
def test_what_is_not_on_the_list_is_refused(work, body, before, cause):
    with pytest.raises(Unknown, match=cause):
        ways_of(function(work, body, before), [(0, 2**64)] * 3)


def test_a_name_is_what_it_is_bound_to_and_a_lambda_is_told_from_its_neighbour(work):
    before = "min, (up, down) = max, (lambda x: x + 1, lambda x: x - 1)"
    hold_to_python(function(work, "return min(up(a), down(b))", before), Random(1))
