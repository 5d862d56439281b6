"""Prints the path of the solc that a project pins, installing it if need be, for use as FOUNDRY_SOLC."""

import sys
from pathlib import Path

from evm_parity.compiler.project import load_project
from evm_parity.compiler.solc import find_solc
from evm_parity.errors import ParityError

try:
    print(find_solc(load_project(Path(sys.argv[1])).config["solc"]))
except ParityError as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(error.exit_status)
