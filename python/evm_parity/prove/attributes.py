"""Reads an attribute for a model, without running any of its code unseen."""

import inspect
from collections.abc import Callable
from enum import Enum
from types import FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any

from evm_parity.binding.fields import Fields
from evm_parity.prove.built_ins import method_of
from evm_parity.prove.terms import Unknown
from evm_parity.prove.values import Opaque, is_plain_enum, is_record, kind_of


def attribute(owner: Any, name: str, call: Callable[..., Any]) -> Any:
    """`call` runs a property's function on terms."""
    refusal = Unknown(f"the model uses `{name}` of a {kind_of(owner)}, which is not followed")
    if method := method_of(owner, name):
        return method
    if type(owner) is ModuleType and name in vars(owner):
        return vars(owner)[name]
    if isinstance(owner, Enum) and is_plain_enum(owner) and name == "value" and name not in vars(type(owner)):
        return owner.value
    if type(owner) is type(Enum) and name in owner.__members__:
        return owner[name]
    is_class = type(owner) is type
    has_own_lookup = isinstance(inspect.getattr_static(type(owner), "__getattribute__"), FunctionType)
    if (
        name.startswith("__")
        or isinstance(owner, Opaque)
        or has_own_lookup
        or (isinstance(owner, type) and not is_class)
    ):
        raise refusal
    if isinstance(owner, Fields) and type(owner).__getattr__ is Fields.__getattr__ and not hasattr(type(owner), name):
        if not hasattr(owner, name):
            raise refusal
        return getattr(owner, name)
    found = inspect.getattr_static(owner, name, refusal)
    if found is refusal:
        raise refusal
    if not hasattr(type(found), "__get__") or (not is_class and getattr(owner, "__dict__", {}).get(name) is found):
        return found
    if type(found) is staticmethod or (is_class and type(found) is FunctionType):
        return getattr(found, "__func__", found)
    if type(found) is classmethod or type(found) is FunctionType:
        bound = (owner if is_class else type(owner)) if type(found) is classmethod else owner
        return MethodType(found if isinstance(found, FunctionType) else found.__func__, bound)
    if not is_class and type(found) is property and found.fget:
        return call(found.fget, owner)
    is_field = (
        is_record(type(owner)) and name in getattr(owner, "_fields", ()) and type(found).__name__ == "_tuplegetter"
    )
    if not is_class and (is_field or type(found) is MemberDescriptorType) and hasattr(owner, name):
        return getattr(owner, name)
    raise refusal
