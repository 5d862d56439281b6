import re
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from evm_parity import defaults
from evm_parity.cli import options
from evm_parity.cli.outputs import Outputs
from evm_parity.errors import BadInput


def _hex(text: str, digits: int, flag: str) -> int:
    if not re.fullmatch(rf"0x[0-9a-fA-F]{{{digits}}}", text):
        # The value is not repeated: a URL with a key may have been put here by mistake.
        raise BadInput(f"{flag} must be 0x and {digits} hex digits")
    return int(text, 16)


def command(
    files: Annotated[list[Path] | None, typer.Argument(metavar="[FILE]...", help="JSON Lines, JSON or CSV.")] = None,
    models: options.ModelsOption = None,
    patterns: options.Patterns = None,
    function: Annotated[str | None, typer.Option(metavar="NAME", help="For rows that name no function.")] = None,
    rpc: Annotated[str | None, typer.Option(metavar="URL", envvar="EVM_PARITY_RPC", help="A node to read.")] = None,
    address: Annotated[str | None, typer.Option(metavar="A", help="The deployed contract.")] = None,
    block: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Fuzz at this block. Default: the latest.")
    ] = None,
    cases: Annotated[int, typer.Option(min=1, metavar="N", help="Calls to the node for each check.")] = 1000,
    seed: options.Seed = None,
    record: Annotated[Path | None, options.report_option("--record", "Write the calls, to audit offline.")] = None,
    transactions: Annotated[
        list[str] | None, typer.Option("--tx", metavar="HASH", help="Replay this transaction.")
    ] = None,
    from_block: Annotated[int | None, typer.Option(min=0, metavar="N", help="Replay from this block.")] = None,
    to_block: Annotated[int | None, typer.Option(min=0, metavar="N", help="Default: the latest.")] = None,
    rpc_timeout: Annotated[float, typer.Option(min=0.01, metavar="S", help="For one request.")] = 30,
    rpc_retries: Annotated[int, typer.Option(min=0, metavar="N", help="Failures in a row to put up with.")] = 7,
    engine: options.Engine = None,
    solc: options.Solc = None,
    timeout: options.Timeout = defaults.TIMEOUT,
    json_file: options.JsonFile = None,
    junit_file: options.JunitFile = None,
    html_file: options.HtmlFile = None,
    csv_file: Annotated[Path | None, options.report_option("--csv", "Write every row that does not agree.")] = None,
) -> None:
    """Hold recorded or live on-chain results against the model."""
    from evm_parity.audit.files import FileAudit
    from evm_parity.audit.ledger import Ledger
    from evm_parity.checks.compiling import compile_functions
    from evm_parity.checks.declared import Skipped, only_functions, select
    from evm_parity.checks.discover import find_declared
    from evm_parity.checks.running import open_runner
    from evm_parity.report.audit import audit_document, audit_html, audit_junit, entry_writer, print_audit
    from evm_parity.report.terminal import Progress, warn

    is_history = bool(transactions) or from_block is not None or to_block is not None
    if bool(files) == bool(address or is_history) or not (files or rpc):
        raise BadInput("give either files to audit, or --rpc with --address or --tx")
    if is_history and not transactions and (from_block is None or not address):
        raise BadInput("a block range needs --address and --from-block")
    reports = Outputs([record, json_file, junit_file, html_file, csv_file], files or [])
    if (files or is_history) and (record or block is not None):
        raise BadInput("--record and --block are for fuzzing a live contract, not for files or history")
    contract = _hex(address, 40, "--address") if address else None
    hashes = [f"0x{_hex(text, 64, '--tx'):064x}" for text in transactions or []]
    declared, ledger = select(find_declared(models or [], solc), patterns or []), Ledger()
    with ExitStack() as stack:
        show = stack.enter_context(Progress()).show
        runner = stack.enter_context(open_runner(declared, 1, None, timeout, warm=False))
        checks = [] if is_history else compile_functions(only_functions(declared))
        reports.check()
        for entry in declared:
            if isinstance(entry.declaration, Skipped):
                warn(f"{entry.name} is left out: {entry.declaration.why}")
        if csv_file:
            ledger.on_entry = entry_writer(stack.enter_context(reports.open(csv_file)))
        if files:
            audit = FileAudit(checks, function, engine, ledger, runner)
            for file in files:
                audit.run(file, show)
        else:
            from evm_parity.audit.history import audit_history, twins_with_history
            from evm_parity.audit.live import LiveAudit
            from evm_parity.evm.rpc import NodeFault, RpcClient

            client = RpcClient(rpc or "", rpc_timeout, rpc_retries)
            try:
                if is_history:
                    twins = twins_with_history(declared)
                    reports.check()
                    audit_history(client, contract, hashes, (from_block, to_block), twins, ledger, runner, show)
                else:
                    recording = stack.enter_context(reports.open(record, is_log=True)) if record else None
                    live = LiveAudit(
                        client, contract or 0, block, cases, options.seed_or_random(seed), ledger, recording
                    )
                    live.run(checks, bool(patterns), runner, show)
            except NodeFault as fault:
                ledger.note_node_fault(fault)

    document = audit_document(ledger)
    print_audit(document)
    reports.json(json_file, document)
    reports.report(junit_file, audit_junit, document)
    reports.report(html_file, audit_html, document)
    raise typer.Exit(ledger.exit_status)
