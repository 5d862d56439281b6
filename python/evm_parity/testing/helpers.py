"""From a model to its check, and from there to a strategy and to a function that runs on the EVM."""

from collections.abc import Callable
from functools import cache
from typing import Any

from hypothesis import strategies as st

from evm_parity.abi.outcome import Status
from evm_parity.abi.types import Case
from evm_parity.abi.values import plain
from evm_parity.checks.compiling import compile_functions
from evm_parity.checks.declared import find_by_name, named
from evm_parity.checks.discover import find_declared
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.declare import Port
from evm_parity.declare.registry import DECLARATIONS
from evm_parity.errors import BadInput
from evm_parity.search.space import Choice, Items, Leaning, Members, Mood, Numbers, Space
from evm_parity.solidity.reverts import revert_of

ModelOrName = Callable[..., Any] | str


@cache
def _check(model: ModelOrName) -> FunctionCheck:
    own = named(
        [
            (made, made.origin.file)
            for made in DECLARATIONS
            if not made.origin.is_built_in and not isinstance(made, Port)
        ]
    )
    if isinstance(model, str):
        return compile_functions(find_by_name(own + find_declared([]), model)[:1])[0]
    for entry in named([(made, made.origin.file) for made in DECLARATIONS if not isinstance(made, Port)]):
        if entry.is_function and entry.declaration.model == model:
            return compile_functions([entry])[0]
    raise BadInput(f"{model!r} has no @mirrors")


def inputs(model: ModelOrName) -> st.SearchStrategy[Case]:
    """Tuples of arguments from a check's domain, as its model takes them. Give the model, or the check's name."""

    def build() -> st.SearchStrategy[Case]:
        check = _check(model)
        cases = _strategy(check.space).filter(lambda case: check.allowed([case]))
        return cases.map(lambda case: check.model.arguments([case])[0])

    # Deferred, so that collecting tests compiles nothing.
    return st.deferred(build)


def _strategy(space: Space) -> st.SearchStrategy[Any]:
    if isinstance(space, Members):
        return st.tuples(*map(_strategy, space.members))
    if isinstance(space, Items):
        item = _strategy(space.item)
        return _strategy(space.length).flatmap(lambda size: st.lists(item, min_size=size, max_size=size).map(tuple))
    if isinstance(space, Leaning):
        return _strategy(space.usual) | _strategy(space.whole)
    if isinstance(space, Choice):
        return st.sampled_from(space.values)
    if isinstance(space, Numbers):
        boxes = space.tables[Mood.MIXED].boxes
        box = st.sampled_from(sorted(boxes, key=lambda box: abs(box[0])))
        return st.builds(lambda box, bits: box[0] + bits % (1 << box[1]), box, st.integers(0, space.high - space.low))
    return st.randoms(use_true_random=False).map(lambda rng: space.draw(rng, 1, Mood.MIXED)[0])


def on_evm(model: ModelOrName, engine: str | None = None) -> Callable[..., Any]:
    """The contract's function, called as the model is: it returns the same types and raises `Revert` or `Panic`."""

    def call(*arguments: Any) -> Any:
        check = _check(model)
        contract = check.deployed(engine)
        (outcome,) = contract.outcomes(contract.settled([plain(check.target.parameters, arguments)]))
        if outcome.status is Status.RETURNED:
            return check.model.read_result(outcome.data)
        if outcome.status is Status.OUT_OF_GAS:
            raise RuntimeError(f"{check.name} runs out of gas")
        raise revert_of(outcome.data)

    return call
