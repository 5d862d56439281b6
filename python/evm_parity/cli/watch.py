"""`--watch`: runs the command again in a new process on each save, so that every module is read afresh."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NoReturn

import typer

from evm_parity.checks.check import Check
from evm_parity.checks.declared import Declared
from evm_parity.fuzz.fingerprints import check_fingerprints, watched_folders
from evm_parity.report.terminal import say

_WATCHED_ENDINGS = (".sol", ".py", ".toml", "remappings.txt")


def watch_forever(paths: Sequence[Path]) -> NoReturn:
    from watchfiles import DefaultFilter, watch

    folders = watched_folders(paths)
    ordinary = DefaultFilter()
    # An empty batch each half second lets the watcher start before the first run, and miss no save made during it.
    saves = watch(
        *folders,
        watch_filter=lambda change, path: ordinary(change, path) and path.endswith(_WATCHED_ENDINGS),
        rust_timeout=500,
        yield_on_timeout=True,
        ignore_permission_denied=True,
    )
    with tempfile.TemporaryDirectory() as folder:
        arguments = [argument for argument in sys.argv[1:] if argument != "--watch"]
        command = [sys.executable, "-B", "-m", "evm_parity", *arguments, "--watch-state", f"{folder}/state.json"]
        for turn, changes in enumerate(saves):
            if changes or not turn:
                _run(command)
                say("Watching for changes. Ctrl-C ends it.", "dim")
    raise typer.Exit


def _run(command: list[str]) -> None:
    # In a session of its own, the child gets Ctrl-C once, from here, and has time to report.
    with subprocess.Popen(command, start_new_session=True) as child:
        try:
            child.wait()
        except KeyboardInterrupt:
            child.terminate()
            child.wait()
            raise


def changed_since(state_file: Path, fingerprints: Mapping[str, str]) -> set[str]:
    """The names whose fingerprints differ from the last run's. Ends the command if there is none."""
    before = json.loads(state_file.read_text()) if state_file.exists() else {}
    state_file.write_text(json.dumps(fingerprints))
    changed = {name for name, fingerprint in fingerprints.items() if before.get(name) != fingerprint}
    if not changed:
        say("Nothing is affected.")
        raise typer.Exit
    return changed


def only_affected(checks: list[Check], declared: Sequence[Declared], state_file: Path | None) -> list[Check]:
    if not state_file:
        return checks
    changed = changed_since(state_file, check_fingerprints(checks, declared))
    return [check for check in checks if check.name in changed]
