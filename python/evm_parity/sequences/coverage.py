"""The jumps that some sequences make in a build."""

from collections.abc import Sequence

from evm_parity.stateful.moves import CallSequence
from evm_parity.stateful.run import REFERENCE, Stage
from evm_parity.trace.coverage import Jumps, on_code
from evm_parity.trace.tape import Tape


def jumps_of_last_steps(stage: Stage, sequences: Sequence[CallSequence], side: int = REFERENCE) -> list[Jumps]:
    """The steps before are played on the engine, which is far quicker."""
    found = []
    for seed, moves in sorted(map(CallSequence.fixed, sequences), key=lambda sequence: sequence.seed):
        run = stage.open(seed)
        with run.playing(moves[:-1]) as has_started:
            if has_started:
                found += on_code((step.jumps for step in run.trace(side, moves[-1:], Tape([]))), run.engine_of(side))
    return found
