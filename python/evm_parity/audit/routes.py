"""The three routes of an audit: files, a live contract, and its history."""

import hashlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from evm_parity.audit.files import FileAudit
from evm_parity.audit.ledger import Ledger
from evm_parity.errors import BadInput
from evm_parity.evm.parsing import BadValue
from evm_parity.fuzz.discover import Declared, compile_functions, only_functions

if TYPE_CHECKING:
    from evm_parity.evm.rpc import RpcClient

Show = Callable[[str], None]


def audit_files(
    files: Sequence[Path],
    declared: Sequence[Declared],
    function: str | None,
    engine: str | None,
    ledger: Ledger,
    show: Show,
) -> None:
    audit = FileAudit(only_functions(declared), function, engine, ledger)
    try:
        _ = function and audit.candidates(function)
    except BadValue as error:
        raise BadInput(f"--function: {error}") from error
    for file in files:
        audit.run(file, show)
        if file.is_file():
            with file.open("rb") as stream:
                ledger.facts[str(file)] = "sha256 " + hashlib.file_digest(stream, "sha256").hexdigest()


def audit_live(
    client: "RpcClient",
    address: int,
    plan: tuple[int | None, int, int],
    declared: Sequence[Declared],
    is_chosen: bool,
    ledger: Ledger,
    recording: TextIO | None,
    show: Show,
) -> None:
    """`plan` is the block, the number of cases and the seed."""
    from evm_parity.audit.live import LiveAudit, note_code, offered, pin

    block, cases, seed = plan
    checks = compile_functions(only_functions(declared))
    node, code = pin(client, address, block, ledger)
    note_code(ledger, code, [check.artifact for check in checks])
    ledger.facts |= {"seed": str(seed), "cases": str(cases)}
    LiveAudit(node, address, cases, seed, ledger, recording).run(offered(checks, code, is_chosen), show)


def audit_history(
    client: "RpcClient",
    address: int | None,
    hashes: Sequence[str],
    blocks: tuple[int | None, int | None],
    declared: Sequence[Declared],
    ledger: Ledger,
    show: Show,
) -> None:
    from evm_parity.audit.history import replay_history

    replay_history(client, address, hashes, blocks, declared, ledger, show)
