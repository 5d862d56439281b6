"""Prints the path of a version of solc, installing it if need be, for use as FOUNDRY_SOLC."""

import sys

from evm_parity.compiler.solc import find_solc
from evm_parity.compiler.versions import default_version
from evm_parity.errors import ParityError

try:
    print(find_solc(sys.argv[1] if sys.argv[1:] else default_version()))
except ParityError as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(error.exit_status)
