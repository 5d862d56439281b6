"""Lets Hypothesis's stateful engine choose the order of actions and the waits between them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from random import Random
from typing import Any

from hypothesis import Verbosity, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, get_state_machine_test, rule

from evm_parity import tuning

_BYTES_PER_RUN = 4096


class Stop(BaseException):
    """Ends the exploration. No Exception, so Hypothesis does not take it for a failure."""


def explore(
    start: Callable[[], None], act: Callable[[int, int], None], actions: int, waits: Sequence[int], rng: Random
) -> None:
    """Calls `start` for each new sequence, and `act` with an action's index and a wait, until one raises Stop."""
    # Half of the steps stay in their block.
    wait = st.sampled_from([0] * len(waits) + list(waits) or [0])

    def begin(machine: RuleBasedStateMachine) -> None:
        RuleBasedStateMachine.__init__(machine)
        start()

    def rule_for(index: int) -> Any:
        def step(machine: RuleBasedStateMachine, seconds: int) -> None:
            act(index, seconds)

        step.__name__ = f"action_{index}"
        return rule(seconds=wait)(step)

    rules = {f"action_{index}": rule_for(index) for index in range(actions)}
    machine = type("Lockstep", (RuleBasedStateMachine,), {"__init__": begin, **rules})
    options = settings(stateful_step_count=tuning.STEPS_PER_SEQUENCE, database=None, verbosity=Verbosity.quiet)
    test: Any = get_state_machine_test(machine, settings=options)
    # Hypothesis's own generator mixes in constants from whichever modules are loaded, so its seed would not repeat
    # from one worker to the next. Given bytes, it chooses by them alone.
    with suppress(Stop):
        while True:
            test.hypothesis.fuzz_one_input(rng.randbytes(_BYTES_PER_RUN))
