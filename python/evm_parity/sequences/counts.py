"""What the steps of many runs came to."""

from collections import Counter, defaultdict
from enum import Enum
from operator import itemgetter

from evm_parity.abi.outcome import Outcome, Status
from evm_parity.abi.text import describe_revert
from evm_parity.stateful.divergence import sort_of
from evm_parity.stateful.interface import Interface
from evm_parity.stateful.run import Run

_FUNCTION = itemgetter(2, 3)


class StepCounts:
    def __init__(self) -> None:
        self.steps = self.reverted = 0
        self.called: Counter[tuple[str, str]] = Counter()
        self.succeeded: set[tuple[str, str]] = set()
        self._others: defaultdict[tuple[str, str], int] = defaultdict(int)
        self._errors: dict[tuple[str, tuple[int, bytes]], str] = {}

    def add(self, run: Run) -> None:
        functions, others = list(map(_FUNCTION, run.moves[run.resumed :])), self._others
        self.steps += len(functions)
        self.called.update(functions)
        for function, (outcome, _, _, step, _, _) in zip(functions, run.replies[run.resumed :], strict=False):
            if outcome.status:
                self.reverted += 1
                if (key := (function[0], sort_of(outcome))) not in self._errors:
                    self._errors[key] = _name_of_error(outcome, run.pair.contracts[function[0]].interface)
                others["error", self._errors[key]] += 1
                continue
            self.succeeded.add(function)
            for event in step.events if step else ():
                others["event", event.name] += 1
            if step and step.result is not None:
                for value in step.result if isinstance(step.result, tuple) else [step.result]:
                    if isinstance(value, Enum):
                        others["result", f"{type(value).__name__}.{value.name}"] += 1

    def named(self) -> Counter[str]:
        counts = Counter({" ".join(key): count for key, count in self._others.items()})
        for (contract, label), count in self.called.items():
            counts[f"action {contract}.{label}"] = count
        return counts


def _name_of_error(outcome: Outcome, interface: Interface) -> str:
    is_revert = outcome.status is Status.REVERTED
    text = describe_revert(outcome.data, interface.errors) if is_revert else sort_of(outcome)[1].decode()
    return text if text.startswith("Panic") else text.partition("(")[0]
