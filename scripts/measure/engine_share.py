"""The share of a check's time that revm takes. Both times are of one run, so a drifting machine slows them alike."""

import time
from statistics import median

from common import print_markdown

from evm_parity.checks.campaign import Campaign
from evm_parity.checks.compiling import compile_functions
from evm_parity.checks.declared import select
from evm_parity.checks.discover import find_declared
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.checks.plan import Plan
from evm_parity.defaults import TIMEOUT
from evm_parity.workers.runner import LocalRunner

CASES = {"FeePolicy.sizeFee": 600_000, "FeePipeline.feeBps": 300_000, "OptionMath.maxNotional": 50_000}
RUNS, IN_ENGINE = 5, "nanoseconds in the engine"


class TimedCheck(FunctionCheck):
    def run(self, shard, monitor):
        engine, times = self.deployed(shard.engine).engine, []

        def start_batch(*batch):
            def frames():
                start = time.perf_counter_ns()
                answer = engine.call_batch(*batch)
                times.append(time.perf_counter_ns() - start)
                return answer

            return frames

        engine.start_batch = start_batch
        tally = super().run(shard, monitor)
        tally.counts[IN_ENGINE] = sum(times)
        return tally


def share(check, is_guided):
    plan = Plan(1, CASES[check.name], engine="revm", is_guided=is_guided)
    with LocalRunner(1, [], ["evm_parity.evm.pyevm", "evm_parity.evm.revm", "engine_share"], TIMEOUT) as runner:
        (result,) = Campaign([TimedCheck(check.declared, check.target)], plan, {}).run(runner)
    assert result.tally.cases == CASES[check.name]
    return result.tally.counts[IN_ENGINE] / 1e9 / result.seconds


def main():
    columns = []
    for check in compile_functions([select(find_declared([]), [name])[0] for name in CASES]):
        runs = [(share(check, True), share(check, False)) for _ in range(RUNS)]
        columns.append([f"{median(row):.2f} ({min(row):.2f} to {max(row):.2f})" for row in zip(*runs, strict=True)])
    rows = zip(["as it runs by default", "with `--no-guide`"], *columns, strict=True)
    print_markdown(["revm's share of the time", *CASES], list(rows))


if __name__ == "__main__":
    import engine_share  # a worker must find the class under this name

    engine_share.main()
