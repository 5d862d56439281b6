"""Which of a model's parameters takes which input."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from inspect import Parameter
from typing import Any

from evm_parity.compiler.targets import ENVIRONMENT
from evm_parity.errors import BadInput
from evm_parity.names import fold_name, suggest

_VARIABLE = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


class Misfit(BadInput):
    pass


@dataclass(frozen=True)
class Fit:
    """Inputs are counted as a target counts them: the function's own, then those that are `asked` for."""

    positional: tuple[int, ...]
    keywords: dict[str, int] = field(default_factory=dict)
    attributes: dict[str, int] = field(default_factory=dict)
    """Of the object whose method the model is."""
    asked: tuple[str, ...] = ()
    matched_names: int = 0

    @property
    def is_plain(self) -> bool:
        """Whether the model takes just the inputs, in their order."""
        return not self.keywords and not self.attributes and self.positional == tuple(range(len(self.positional)))

    def call(self, function: Callable[..., Any], inputs: Sequence[Any]) -> Any:
        keywords = {name: inputs[at] for name, at in self.keywords.items()}
        return function(*[inputs[at] for at in self.positional], **keywords)


def accepts(function: Callable[..., Any], count: int) -> bool:
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # a built-in with no signature
        pass
    return True


def fit_of(
    model: Callable[..., Any],
    own: Sequence[str],
    state: Sequence[str] = (),
    used: Sequence[str] = (),
    is_port: bool = False,
) -> Fit:
    """`state` names the variables that a model may ask for, and `used` those that a port's object is given unasked.

    A model that was written for its declaration goes by position wherever it can, whatever its names. Raises Misfit.
    """
    try:
        parameters = list(inspect.signature(model).parameters.values())
    except ValueError:
        return Fit(tuple(range(len(own))))
    named = [one for one in parameters if one.kind not in _VARIABLE]
    if not is_port and accepts(model, len(own)):
        ahead = [one.name for one in named if one.kind is not Parameter.KEYWORD_ONLY][: len(own)]
        taken, offered = {name: at for at, name in enumerate(ahead)}, list(ENVIRONMENT)
    else:
        taken, offered = _by_name(named, own), [*ENVIRONMENT, *state]
    matched, asked = len(taken), list[str]()
    for one in named:
        is_wanted = is_port or one.default is one.empty or one.name in ENVIRONMENT
        wanted = _spelt_as(one.name, offered) if one.name not in taken and is_wanted else None
        if wanted and wanted not in (*asked, *own):
            taken[one.name] = len(own) + len(asked)
            asked.append(wanted)
    spare = [at for at in range(len(own)) if at not in taken.values()]
    free = [one for one in named if one.name not in taken]
    has_star = any(one.kind is Parameter.VAR_POSITIONAL for one in parameters)
    if len(spare) > len(free) and not has_star and set(asked) - set(ENVIRONMENT):
        return fit_of(model, own, (), used, is_port)  # a parameter only shares a state variable's name
    taken |= {one.name: at for one, at in zip(free, spare, strict=False)}
    rest = spare[len(free) :]
    if (rest and not has_star) or any(one.default is one.empty for one in free[len(spare) :]):
        raise _misfit(model, own, [one.name for one in free[len(spare) :] if one.default is one.empty], state)
    positional = []
    for one in named:
        if one.kind is Parameter.KEYWORD_ONLY or one.name not in taken:
            break
        positional.append(taken.pop(one.name))
    attributes = _attributes(model, [name for name in used if name not in asked] if is_port else [])
    by_attribute = {attribute: len(own) + len(asked) + at for at, attribute in enumerate(attributes.values())}
    return Fit((*positional, *rest), taken, by_attribute, (*asked, *attributes), matched)


def fit_of_some(function: Callable[..., Any], inputs: Sequence[str], model_names: dict[str, int]) -> Fit:
    """For a `where` or an exact formula: it takes all the inputs in order, or some of them by either side's names."""
    if accepts(function, len(inputs)):
        return Fit(tuple(range(len(inputs))))
    known = {fold_name(name): at for at, name in enumerate(inputs)} | {
        fold_name(k): at for k, at in model_names.items()
    }
    names = [one.name for one in inspect.signature(function).parameters.values() if one.default is one.empty]
    if unknown := [name for name in names if fold_name(name) not in known]:
        raise Misfit(f"{_heading(function)} takes {unknown[0]}, which is no input{suggest(unknown[0], inputs)}")
    return Fit((), {name: known[fold_name(name)] for name in names})


def _by_name(named: Sequence[Parameter], own: Sequence[str]) -> dict[str, int]:
    taken: dict[str, int] = {}
    for one in sorted(named, key=lambda one: one.name not in own):
        if (name := _spelt_as(one.name, own)) and own.index(name) not in taken.values():
            taken[one.name] = own.index(name)
    return taken


def _spelt_as(name: str, known: Sequence[str]) -> str | None:
    """The same name, or else the only one that is the same but for its spelling."""
    alike = [other for other in known if fold_name(other) == fold_name(name)]
    return name if name in known else alike[0] if len(alike) == 1 else None


def _attributes(model: Callable[..., Any], variables: Sequence[str]) -> dict[str, str]:
    """For each variable that the model's object has, its name there."""
    owner = getattr(model, "__self__", None)
    if owner is None or isinstance(owner, type) or inspect.ismodule(owner):
        return {}
    held = [
        name
        for name in dir(owner)
        if not hasattr(type(inspect.getattr_static(owner, name, None)), "__get__")
        or name in getattr(owner, "__slots__", ())
    ]
    return {variable: name for variable in variables if (name := _spelt_as(variable, held))}


def _misfit(model: Callable[..., Any], own: Sequence[str], unfilled: Sequence[str], state: Sequence[str]) -> Misfit:
    hint = ""
    if unfilled and (close := suggest(unfilled[-1], [*ENVIRONMENT, *state])).startswith("; did"):
        hint = close
    return Misfit(f"takes {len(own)} arguments ({', '.join(own)}), unlike its model {_heading(model)}{hint}")


def _heading(function: Callable[..., Any]) -> str:
    return f"{getattr(function, '__name__', 'model')}({', '.join(inspect.signature(function).parameters)})"
