"""What forge starts for each case: ffi_model.py PICKLED_MODEL CALLDATA. Prints the model's outcome."""

import pickle
import sys
from pathlib import Path

from evm_parity.abi.types import Struct
from evm_parity.binding.model import Model


def read(kind, words):
    if isinstance(kind, Struct):
        return tuple(read(member, words) for member in kind.types)
    return bool(next(words)) if kind.abi == "bool" else next(words)


function, target = pickle.loads(Path(sys.argv[1]).read_bytes())
digits = sys.argv[2][2:]
case = read(target.parameters, (int(digits[at : at + 64], 16) for at in range(0, len(digits), 64)))
(outcome,) = Model(function, target).outcomes([case])
print(f"0x{outcome.status:02x}{outcome.data.hex()}", end="")
