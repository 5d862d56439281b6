"""A function's exact rational value, and a claim about how its result is rounded from it."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, get_args

Rational = Fraction | int
Rounding = Literal["down", "up", "nearest", "within"]


@dataclass(frozen=True)
class Exact:
    """`formula` takes the model's arguments and computes with no rounding at all.

    `"down"` and `"up"` claim that direction and an error of less than `wei`; `"within"` an error of
    at most `wei` either way; `"nearest"` at most half a wei. `wei` may be a function of the arguments,
    or None to claim the direction alone. `pick` takes the number out of a result that has several,
    and returns None where there is none.
    """

    formula: Callable[..., Rational]
    rounds: Rounding
    wei: Rational | Callable[..., Rational] | None = 1
    pick: Callable[[Any], int | None] | None = None

    def __post_init__(self) -> None:
        if self.rounds not in get_args(Rounding):
            raise ValueError(f"rounds must be one of {', '.join(get_args(Rounding))}, not {self.rounds!r}")
        if self.rounds == "within" and self.wei is None:
            raise ValueError('"within" needs a bound in wei')

    def holds(self, error: Fraction, arguments: tuple[Any, ...]) -> bool:
        """`error` is the result less the exact value."""
        if self.rounds == "nearest":
            return abs(error) <= Fraction(1, 2)
        if (self.rounds == "down" and error > 0) or (self.rounds == "up" and error < 0):
            return False
        if self.wei is None or error == 0:
            return True
        bound = self.wei(*arguments) if callable(self.wei) else self.wei
        return abs(error) <= bound if self.rounds == "within" else abs(error) < bound

    def __str__(self) -> str:
        if self.rounds == "nearest" or self.wei is None:
            return self.rounds
        bound = "its bound" if callable(self.wei) else f"{float(self.wei):.7g}"
        return f"within {bound}" if self.rounds == "within" else f"{self.rounds}, under {bound}"
