"""Runs a Python model on cases, and frames what it does as an engine frames what a contract does."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

from evm_parity.abi.codec import encoder
from evm_parity.abi.outcome import Outcome, Status, unframe
from evm_parity.abi.types import Case, Scalar, Struct
from evm_parity.abi.values import WrongValue, plain_results
from evm_parity.binding.adapters import annotations, parameter_hints, result_reader, tuple_adapter
from evm_parity.binding.raising import frame_exception, frame_revert
from evm_parity.declare.mirrors import Reverts
from evm_parity.errors import BadInput
from evm_parity.solidity import Revert


def accepts(function: Callable[..., Any], count: int) -> bool:
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # a built-in with no signature
        pass
    return True


class Model:
    def __init__(
        self,
        function: Callable[..., Any],
        parameters: Struct,
        results: Struct,
        reverts: Reverts = "exact",
        always_reverts: bool = False,
    ) -> None:
        self.function = function
        self._reverts, self.always_reverts = reverts, always_reverts
        self._frame_result = _result_framer(results)
        try:
            self._adapt = tuple_adapter(parameters.types, parameter_hints(function, len(parameters.types)))
            self.read_result = result_reader(results, annotations(function).get("return"))
            """Gives a contract's return data as the model would return it."""
        except WrongValue as error:
            raise BadInput(f"an annotation of the model does not fit: {error}") from error

    def arguments(self, cases: Sequence[Case]) -> Sequence[Case]:
        """The cases as the model takes them, with structs and enums as annotated."""
        try:
            return self._adapt(cases) if self._adapt else cases
        except Exception as error:
            raise BadInput(f"building the model's arguments raised {error!r}; narrow the domain to fit") from error

    def frames(self, cases: Sequence[Case], position: Any = None) -> list[bytes]:
        """`position[0]` is kept at the index of the case that the model is working on."""
        function, frame_result, position = self.function, self._frame_result, position or [0]
        frames, is_exact = [], self._reverts == "exact"
        for position[0], arguments in enumerate(self.arguments(cases)):
            try:
                result = function(*arguments)
            except Revert as revert:
                is_plain = is_exact and revert.__context__ is None
                frames.append(frame_revert(revert) if is_plain else frame_exception(revert, self._reverts, arguments))
            except BaseException as error:  # this is a worker, which Ctrl-C does not reach
                frames.append(frame_exception(error, self._reverts, arguments))
            else:
                frames.append(frame_result(result))
        return frames

    def outcomes(self, cases: Sequence[Case], position: Any = None) -> list[Outcome]:
        return list(unframe(b"".join(self.frames(cases, position))))

    def agrees(self, contract: Outcome, model: Outcome) -> bool:
        if contract.status is Status.REVERTED and self.stands_for_any_revert(model):
            return True
        return contract == model and not (self.always_reverts and contract.status is Status.RETURNED)

    def stands_for_any_revert(self, model: Outcome) -> bool:
        return model.status is Status.RAISED or (model.status is Status.REVERTED and self._reverts == "any")


def _result_framer(results: Struct) -> Callable[[Any], bytes]:
    encode = encoder(results)

    def frame_any(result: Any) -> bytes:
        try:
            data = encode(plain_results(results, result))
        except WrongValue as error:
            return Outcome.fault(error.kind, str(error)).frame()
        return len(data).to_bytes(4) + data

    only = results.bare
    if not isinstance(only, Scalar) or only.kind not in ("uint", "int"):
        return frame_any
    high, header = only.high, (32).to_bytes(4)

    def frame_number(result: Any) -> bytes:
        return header + result.to_bytes(32) if type(result) is int and 0 <= result <= high else frame_any(result)

    return frame_number
