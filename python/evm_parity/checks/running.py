"""Opens a runner whose workers can make some declarations."""

from collections.abc import Sequence

from evm_parity.checks.declared import Declared
from evm_parity.loading.modules import is_built_in
from evm_parity.workers.runner import LocalRunner, Runner, available_cores


def open_runner(
    declared: Sequence[Declared], jobs: int | None, scheduler: str | None, timeout: float, warm: bool = True
) -> Runner:
    """A warm runner has imported the second engine before any clock starts."""
    if scheduler:
        from evm_parity.workers.cluster import DaskRunner  # late: Dask is an extra

        return DaskRunner(scheduler, timeout)
    files = [file for file in dict.fromkeys(entry.file for entry in declared) if file and not is_built_in(file)]
    modules = ["evm_parity.checks.function_check", *["evm_parity.evm.pyevm"] * warm]
    return LocalRunner(jobs or available_cores(), files, modules, timeout)
