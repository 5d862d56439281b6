"""Lets Hypothesis's stateful engine choose the order of actions and the waits between them."""

from collections.abc import Callable, Sequence
from typing import Any

from hypothesis import HealthCheck, Phase, Verbosity, seed, settings
from hypothesis import strategies as st
from hypothesis.errors import FlakyStrategyDefinition
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test

_STEPS_PER_RUN = 40


class Stop(BaseException):
    """Ends the exploration. No Exception, so Hypothesis does not take it for a failure to shrink."""


def explore(
    start: Callable[[], None], act: Callable[[int, int], None], actions: int, waits: Sequence[int], random_seed: int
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
    options = settings(
        max_examples=10**9,
        stateful_step_count=_STEPS_PER_RUN,
        phases=[Phase.generate],
        database=None,
        deadline=None,
        derandomize=False,
        verbosity=Verbosity.quiet,
        suppress_health_check=list(HealthCheck),
    )
    try:
        while True:
            run_state_machine_as_test(seed(random_seed)(machine), settings=options)
    except Stop:
        return
    except FlakyStrategyDefinition as error:
        # Hypothesis may take the stop for a sequence that ended earlier than one like it did before.
        if not isinstance(error.__context__, Stop):
            raise
