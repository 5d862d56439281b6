"""A struct for code that was not written for this tool, and may reach its members in any way."""

from operator import itemgetter
from typing import Any

from evm_parity.names import fold_name


class Fields(list[Any]):
    """By position, or by attribute or key in either spelling. Members may be changed."""

    __slots__ = ()
    _positions: dict[str, int]

    @classmethod
    def named(cls, name: str, members: tuple[str, ...]) -> type["Fields"]:
        positions = {fold_name(member): at for at, member in enumerate(members)} | {
            member: at for at, member in enumerate(members)
        }
        # A member may be called `index` or `count`, as a list's methods are.
        own = {member: property(itemgetter(at)) for member, at in positions.items() if hasattr(list, member)}
        return type(name or "Struct", (cls,), {"__slots__": (), "_positions": positions, **own})

    def _position(self, name: str, missing: type[Exception]) -> int:
        if name not in self._positions:
            if name.startswith("__") or fold_name(name) not in self._positions:
                raise missing(name if missing is KeyError else f"{type(self).__name__} has no member {name}")
            self._positions[name] = self._positions[fold_name(name)]
        return self._positions[name]

    def __getattr__(self, name: str) -> Any:
        return super().__getitem__(self._position(name, AttributeError))

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setitem__(self._position(name, AttributeError), value)

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(self._position(key, KeyError) if isinstance(key, str) else key)

    def __setitem__(self, key: Any, value: Any) -> None:
        super().__setitem__(self._position(key, KeyError) if isinstance(key, str) else key, value)
