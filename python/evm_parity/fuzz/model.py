"""Runs a Python model on cases, and frames what it does as an engine frames what a contract does."""

import inspect
import traceback
from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from evm_parity.compiler.types import Case, Scalar, Struct
from evm_parity.errors import BadInput
from evm_parity.evm.adapters import annotations, parameter_hints, result_reader, tuple_adapter
from evm_parity.evm.codec import encoder
from evm_parity.evm.outcome import Outcome, Status, unframe
from evm_parity.evm.values import WrongValue, plain_results
from evm_parity.solidity import Panic, Revert

_NOT_A_REVERT = ("float", "wrong type", "out of range")


def accepts(function: Callable[..., Any], count: int) -> bool:
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # a built-in with no signature
        pass
    return True


class Model:
    def __init__(self, function: Callable[..., Any], parameters: Struct, results: Struct, any_revert: bool) -> None:
        self.function = function
        self.any_revert = any_revert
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
        frames = []
        for position[0], arguments in enumerate(self.arguments(cases)):
            try:
                result = function(*arguments)
            except Revert as revert:
                frames.append(frame_revert(revert))
            except (Exception, SystemExit) as error:
                frames.append(fault_of(error).frame())
            else:
                frames.append(frame_result(result))
        return frames

    def outcomes(self, cases: Sequence[Case]) -> list[Outcome]:
        return list(unframe(b"".join(self.frames(cases))))

    def agrees(self, contract: Outcome, model: Outcome) -> bool:
        if contract.status is Status.OUT_OF_GAS:
            return False
        if self.any_revert and contract.status is Status.REVERTED:
            return model.status is Status.REVERTED or (model.status is Status.FAULT and _was_raised(model))
        return contract == model


def fault_kind(outcome: Outcome) -> str:
    return outcome.data.decode().partition(":")[0]


def _was_raised(fault: Outcome) -> bool:
    return fault_kind(fault) not in _NOT_A_REVERT


def fault_of(error: BaseException) -> Outcome:
    *_, (frame, line) = traceback.walk_tb(error.__traceback__)
    return Outcome.fault(type(error).__name__, f"{error} at {Path(frame.f_code.co_filename).name}:{line}".strip())


def frame_revert(revert: Revert) -> bytes:
    try:
        if len(revert.args) == 1 and (type(revert), type(revert.args[0])) in ((Revert, str), (Panic, int)):
            return _frame_plain_revert(revert.args[0])
        return Outcome(Status.REVERTED, revert.data).frame()
    except Exception as error:  # eth-abi has many of its own
        return Outcome.fault("unencodable revert", f"{revert!r:.200}: {error}").frame()


@lru_cache(maxsize=256)
def _frame_plain_revert(argument: str | int) -> bytes:
    return Outcome(Status.REVERTED, (Revert(argument) if isinstance(argument, str) else Panic(argument)).data).frame()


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
