"""Makes a twin of a class that was not written as one."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any, ClassVar

from evm_parity.declare.world import Twin
from evm_parity.names import fold_name

Names = Mapping[str, str | Callable[..., Any]]
"""By Solidity name: a member's name, or a function of the object and the arguments."""

_CONTEXT: dict[str, Callable[[Twin], Any]] = {
    "msg_sender": lambda twin: twin.sender,
    "msg_value": lambda twin: twin.msg_value,
    "block_timestamp": lambda twin: twin.now,
    "block_number": lambda twin: twin.world.block,
    "twin": lambda twin: twin,
    "now": lambda twin: twin.now,
    "caller": lambda twin: twin.sender,
    "sender": lambda twin: twin.sender,
    "timestamp": lambda twin: twin.now,
}
"""In the order in which they are given, since the later ones may as well be a function's own parameters."""


class Bound(Twin):
    """Holds an object of the user's class as `model`, and finds its members by their folded names."""

    bound_class: ClassVar[type]
    bound_names: ClassVar[Names]

    def __init__(self, *args: Any) -> None:
        self.model = _call(self, self.bound_names.get("constructor") or self.bound_class, *args)

    def __getattr__(self, name: str) -> Any:
        if name == "model" or name.startswith("__"):
            raise AttributeError(name)
        model, wanted = self.model, self.bound_names.get(fold_name(name), name)
        if callable(wanted):
            return partial(_call, self, wanted, model)
        if not hasattr(model, wanted):
            alike = sorted((one for one in dir(model) if fold_name(one) == fold_name(wanted)), key=len)
            wanted = alike[0] if alike else wanted
        member = getattr(model, wanted)
        return partial(_call, self, member) if callable(member) else member


def can_emit(twin: type[Twin]) -> bool:
    """A class that knows nothing of twins cannot, unless a function in `names` takes the twin."""
    glue = [one for one in getattr(twin, "bound_names", {}).values() if callable(one)]
    return not issubclass(twin, Bound) or any("twin" in inspect.signature(one).parameters for one in glue)


def bound_twin(kind: type, names: Names) -> type[Twin]:
    members = {"bound_class": kind, "bound_names": {fold_name(name): to for name, to in names.items()}}
    return type(kind.__name__, (Bound,), members | {"__module__": kind.__module__})


def _call(twin: Twin, function: Any, *args: Any) -> Any:
    is_method = inspect.ismethod(function)
    plan = _plan(function.__func__ if is_method else function, is_method, len(args))
    given = iter(args)
    values = [_CONTEXT[name](twin) if name in plan.context else next(given) for name in plan.leading]
    return function(*values, *given, **{name: _CONTEXT[name](twin) for name in plan.context - set(plan.leading)})


class _Plan:
    def __init__(self, positional: list[str], named: list[str], count: int) -> None:
        spare = [name for name in _CONTEXT if name in positional][: max(len(positional) - count, 0)]
        self.context = {*spare, *(name for name in named if name in _CONTEXT)}
        own = [at for at, name in enumerate(positional) if name not in self.context][:count]
        self.leading = positional[: own[-1] + 1] if own else []
        """The parameters that are passed by position."""


@cache
def _plan(function: Any, is_method: bool, count: int) -> _Plan:
    parameters = list(inspect.signature(function).parameters.values())[is_method:]
    positional = [one.name for one in parameters if one.kind <= one.POSITIONAL_OR_KEYWORD]
    return _Plan(positional, [one.name for one in parameters if one.kind is one.KEYWORD_ONLY], count)
