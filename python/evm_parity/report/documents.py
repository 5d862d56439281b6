"""What the reports share."""

import json
import os
from importlib.metadata import version
from typing import Any

from evm_parity.compiler.artifacts import Artifact
from evm_parity.solidity import keccak256

Document = dict[str, Any]


def tool_version() -> str:
    return f"evm-parity {version('evm-parity')}"


def build_facts(artifact: Artifact) -> Document:
    return {
        "compiler": artifact.built_by or f"solc {artifact.solc_version} {json.dumps(artifact.settings)}",
        "codeHash": f"0x{keccak256(artifact.runtime).hex()}",
    }


def shown_path(file: str) -> str:
    """From the working folder, if the file is under it."""
    relative = os.path.relpath(file)
    return file if relative.startswith("..") else relative
