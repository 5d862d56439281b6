"""Traces two builds on one tape, so that a search sees only the sites at which they compute different things."""

from functools import partial

from evm_parity import tuning
from evm_parity.abi.types import Case
from evm_parity.evm.deployed import Local
from evm_parity.trace.one_call import trace_call
from evm_parity.trace.tape import Tape
from evm_parity.trace.tracer import Tracer

_RESULTS = "results"


def parting_tracers(old: Local, new: Local) -> list[Tracer]:
    """A check that was removed is a site of the old build alone, so each build has its turn."""
    return [Tracer(partial(_trace_parting, *builds)) for builds in ((old, new), (new, old))]


def _trace_parting(other: Local, own: Local, case: Case, traced: Case, tape: Tape) -> None:
    theirs = _result_words(other, traced, tape)
    shared = {(site.kind, site.node, site.other) for site in tape.sites}
    tape.start_again()
    ours = _result_words(own, traced, tape)
    tape.sites = [site for site in tape.sites if (site.kind, site.node, site.other) not in shared]
    unlike = [words for words in zip(theirs, ours, strict=False) if len(set(map(tape.node_of, words))) > 1]
    for at, words in enumerate(unlike):
        tape.compare((_RESULTS, at), *words, is_equality=True)
    # A search prefers the runs that returned. Here those are the ones in which the change flows into the result.
    tape.returned = bool(unlike)
    if not tape.sites:
        tape.keep_only_formulas()


def _result_words(contract: Local, traced: Case, tape: Tape) -> list[int]:
    output = trace_call(contract, traced, tape, tuning.TRACED_STEPS).output
    return [output.load(at) for at in range(0, len(output.data), 32)]
