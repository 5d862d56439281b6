import re
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from evm_parity import defaults
from evm_parity.cli import options
from evm_parity.cli.outputs import Outputs
from evm_parity.errors import BadInput
from evm_parity.names import fold_name


def _hex(text: str, digits: int, flag: str) -> int:
    if not re.fullmatch(rf"0x[0-9a-fA-F]{{{digits}}}", text):
        # The value is not repeated: a URL with a key may have been put here by mistake.
        raise BadInput(f"{flag} must be 0x and {digits} hex digits")
    return int(text, 16)


def _renames(columns: list[str]) -> dict[str, str]:
    pairs = [column.partition("=")[::2] for column in columns]
    if not all(name.strip() and column.strip() for name, column in pairs):
        raise BadInput("--column takes NAME=COLUMN, such as --column result=fee_paid")
    return {fold_name(column): name.strip() for name, column in pairs}


def command(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="Records, tables of calls, or traces.")
    ] = None,
    models: options.ModelsOption = None,
    patterns: options.Patterns = None,
    function: Annotated[str | None, typer.Option(metavar="NAME", help="For rows that name no function.")] = None,
    columns: Annotated[
        list[str] | None, typer.Option("--column", metavar="NAME=COLUMN", help="Read NAME from this column.")
    ] = None,
    rpc: Annotated[str | None, typer.Option(metavar="URL", envvar="EVM_PARITY_RPC", help="A node to read.")] = None,
    address: Annotated[str | None, typer.Option(metavar="A", help="The deployed contract.")] = None,
    block: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Fuzz at this block. Default: the latest.")
    ] = None,
    fork: Annotated[bool, typer.Option("--fork", help="Fuzz on a local fork, far faster than on the node.")] = False,
    cases: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="For each check. Default: 1,000, and 200,000 on a fork.")
    ] = None,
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
    from evm_parity.audit.matching import Matcher
    from evm_parity.checks.compiling import compile_functions
    from evm_parity.checks.declared import Skipped, only_functions, select
    from evm_parity.checks.discover import find_declared
    from evm_parity.checks.running import open_runner
    from evm_parity.report.audit import audit_document, audit_html, audit_junit, entry_writer, print_audit
    from evm_parity.report.terminal import Progress, warn

    is_history = bool(transactions) or from_block is not None or to_block is not None
    if (files and (is_history or fork)) or not (files or ((rpc or fork) and (address or is_history))):
        raise BadInput("give either files to audit, or --rpc with --address or --tx")
    if fork and (is_history or record or engine not in (None, "anvil")):
        raise BadInput("--fork fuzzes a contract on anvil; it takes no --tx, block range, --record or other --engine")
    renames = _renames(columns or [])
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
            audit = FileAudit(Matcher(checks, function, contract), renames, engine, ledger, runner)
            for file in files:
                audit.run(file, show)
        else:
            from evm_parity.audit.forked import ForkAudit, open_chain
            from evm_parity.audit.history import audit_history, twins_with_history
            from evm_parity.audit.live import LiveAudit
            from evm_parity.evm.rpc import NodeFault, RpcClient

            client, seed = RpcClient(rpc, rpc_timeout, rpc_retries) if rpc else None, options.seed_or_random(seed)
            try:
                if fork or not client:
                    chain = open_chain(client, contract or 0, block)
                    ForkAudit(chain, contract or 0, cases, seed, ledger).run(checks, bool(patterns), runner, show)
                elif is_history:
                    twins = twins_with_history(declared)
                    reports.check()
                    audit_history(client, contract, hashes, (from_block, to_block), twins, ledger, runner, show)
                else:
                    recording = stack.enter_context(reports.open(record, is_log=True)) if record else None
                    live = LiveAudit(client, contract or 0, block, cases or 1000, seed, ledger, recording)
                    live.run(checks, bool(patterns), runner, show)
            except NodeFault as fault:
                ledger.note_node_fault(fault)

    document = audit_document(ledger)
    print_audit(document)
    reports.json(json_file, document)
    reports.report(junit_file, audit_junit, document)
    reports.report(html_file, audit_html, document)
    raise typer.Exit(ledger.exit_status)
