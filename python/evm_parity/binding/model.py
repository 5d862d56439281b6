"""Runs a Python model on cases, and frames what it does as an engine frames what a contract does."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from evm_parity.abi.codec import encoder
from evm_parity.abi.outcome import ONE_WORD, Outcome, Status, unframe
from evm_parity.abi.types import Case, Scalar, Struct
from evm_parity.abi.values import WrongValue, plain_results
from evm_parity.binding.adapters import Adapter, annotations, parameter_hints, result_reader, tuple_adapter
from evm_parity.binding.parameters import Fit, fit_of, fit_of_some
from evm_parity.binding.raising import frame_exception, frame_revert
from evm_parity.binding.stored import StagedCall
from evm_parity.compiler.targets import Target
from evm_parity.declare.mirrors import Reverts
from evm_parity.errors import BadInput
from evm_parity.solidity import Revert
from evm_parity.trace.python import CACHED, ModelTracer
from evm_parity.trace.tape import Tape


class Model:
    def __init__(
        self,
        function: Callable[..., Any],
        target: Target,
        reverts: Reverts = "exact",
        always_reverts: bool = False,
        is_port: bool = False,
    ) -> None:
        self.reverts, self.always_reverts, self.target = reverts, always_reverts, target
        names, count = target.parameters.names, len(target.parameters.names) - target.extra_count
        state = [name for name in names[count:] if name not in target.environment]
        self.fit = fit = fit_of(function, names[:count], state, state, is_port)
        hints, stored = annotations(function), dict(target.layouts)
        ahead = parameter_hints(function, len(fit.positional))
        by_input = dict(zip(fit.positional, ahead, strict=True)) | {
            at: hints.get(key) for key, at in fit.keywords.items()
        }
        try:
            inputs = range(len(names))
            loose = [is_port or at in stored for at in inputs]
            self._adapt = tuple_adapter(target.parameters.types, list(map(by_input.get, inputs)), loose)
            is_own_result = target.results == target.call_results
            self.read_result = result_reader(target.results, hints.get("return") if is_own_result else None)
            """Gives a contract's return data as the model would return it."""
        except WrongValue as error:
            raise BadInput(f"an annotation of the model does not fit: {error}") from error
        self.function = function
        self._call = self._caller(function)
        self._traced_call = self._caller(function.__wrapped__) if isinstance(function, CACHED) else self._call
        self._frame_result = result_framer(target.results)

    def _caller(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """It takes a case as `_prepared` gives it."""
        if self.target.layouts:
            return StagedCall(function, self.fit, self.target, lambda case: self.arguments([case])[0])
        return function if self.fit.is_plain else lambda *inputs: self.fit.call(function, inputs)

    def _prepared(self, cases: Sequence[Case]) -> Iterable[Case]:
        return _adapted(self._adapt, cases) if self._adapt and not self.target.layouts else cases

    def arguments(self, cases: Sequence[Case]) -> Sequence[Case]:
        """The cases as the model takes them, with structs and enums as annotated."""
        return list(_adapted(self._adapt, cases)) if self._adapt else cases

    def taking_inputs(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """A `where` or a formula, as a function of what `arguments` gives."""
        fit = self.fit_of(function)
        return function if fit.is_plain and fit.positional else lambda *inputs: fit.call(function, inputs)

    def fit_of(self, function: Callable[..., Any]) -> Fit:
        ahead = (
            list(inspect.signature(self.function).parameters) if self.fit.positional and not self.fit.is_plain else []
        )
        own_names = dict(zip(ahead, self.fit.positional, strict=False)) | self.fit.keywords
        return fit_of_some(function, self.target.parameters.names, own_names)

    def frames(self, cases: Sequence[Case], position: Any = None) -> list[bytes]:
        """`position[0]` is kept at the index of the case that the model is working on."""
        function, frame_result, position = self._call, self._frame_result, position or [0]
        frames, is_exact = [], self.reverts == "exact"
        largest = _largest_plain_result(self.target.results)
        for position[0], arguments in enumerate(self._prepared(cases)):
            try:
                result = function(*arguments)
            except Revert as revert:
                is_plain = is_exact and revert.__context__ is None
                frames.append(frame_revert(revert) if is_plain else self._frame_error(revert, arguments))
            except BaseException as error:  # this is a worker, which Ctrl-C does not reach
                frames.append(self._frame_error(error, arguments))
            else:
                if type(result) is int and 0 <= result <= largest:
                    frames.append(ONE_WORD + result.to_bytes(32))
                else:
                    frames.append(frame_result(result))
        return frames

    def _frame_error(self, error: BaseException, arguments: Case) -> bytes:
        if isinstance(error, BadInput):
            raise error
        if isinstance(error, WrongValue):
            return Outcome.fault(error.kind, str(error)).frame()
        return frame_exception(error, "any" if self.reverts == "ignore" else self.reverts, arguments)

    def outcomes(self, cases: Sequence[Case], position: Any = None) -> list[Outcome]:
        return list(unframe(b"".join(self.frames(cases, position))))

    def trace(self, tracer: ModelTracer, traced: Case, tape: Tape) -> None:
        (arguments,) = self._prepared([traced])
        result, error = tracer.run_traced(lambda: self._traced_call(*arguments), tape)
        if tape.is_detailed:
            (tape.outcome,) = unframe(self._frame_error(error, arguments) if error else self._frame_result(result))
        del error  # its traceback leads back here, and that cycle would keep the whole search's tapes

    def agrees(self, contract: Outcome, model: Outcome) -> bool:
        if self.reverts == "ignore" and contract.status is not Status.RETURNED:
            return True
        if contract.status is Status.REVERTED and self.stands_for_any_revert(model):
            return True
        return contract == model and not (self.always_reverts and contract.status is Status.RETURNED)

    def stands_for_any_revert(self, model: Outcome) -> bool:
        return model.status is Status.RAISED or (model.status is Status.REVERTED and self.reverts == "any")


def _adapted(adapt: Adapter, cases: Sequence[Case]) -> Iterator[Case]:
    try:
        yield from adapt(cases)
    except Exception as error:
        raise BadInput(f"building the model's arguments raised {error!r}; narrow the domain to fit") from error


def result_framer(results: Struct) -> Callable[[Any], bytes]:
    encode = encoder(results)

    def frame_any(result: Any) -> bytes:
        try:
            data = encode(plain_results(results, result))
        except WrongValue as error:
            return Outcome.fault(error.kind, str(error)).frame()
        return len(data).to_bytes(4) + data

    largest = _largest_plain_result(results)

    def frame_number(result: Any) -> bytes:
        return ONE_WORD + result.to_bytes(32) if type(result) is int and 0 <= result <= largest else frame_any(result)

    return frame_number if largest >= 0 else frame_any


def _largest_plain_result(results: Struct) -> int:
    """An int from zero up to this is its own word, so the bulk loop frames it in line. -1 if none is."""
    only = results.bare
    return only.high if isinstance(only, Scalar) and only.kind in ("uint", "int") else -1
