"""What the steps of many runs came to."""

from collections import Counter
from enum import Enum

from evm_parity.abi.outcome import Status
from evm_parity.abi.text import describe_revert
from evm_parity.stateful.divergence import sort_of
from evm_parity.stateful.run import Run


class StepCounts:
    def __init__(self) -> None:
        self.steps = self.reverted = 0
        self.called: Counter[tuple[str, str]] = Counter()
        self.succeeded: set[tuple[str, str]] = set()
        self._others: Counter[tuple[str, str]] = Counter()
        self._errors: dict[tuple[str, tuple[int, bytes]], str] = {}

    def add(self, run: Run) -> None:
        moves, others = run.moves[run.resumed :], self._others
        self.steps += len(moves)
        functions = [move[2:4] for move in moves]
        self.called.update(functions)
        for function, (outcome, _, _, step, _, _) in zip(functions, run.replies[run.resumed :], strict=False):
            if outcome.status:
                self.reverted += 1
                if (key := (function[0], sort_of(outcome))) not in self._errors:
                    errors = run.pair.contracts[function[0]].interface.errors
                    text = (
                        describe_revert(outcome.data, errors)
                        if outcome.status is Status.REVERTED
                        else key[1][1].decode()
                    )
                    self._errors[key] = text if text.startswith("Panic") else text.partition("(")[0]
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
