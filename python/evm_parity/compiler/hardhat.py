"""Reads the literal settings of a Hardhat config. The file is a program, and is not run."""

import re
from pathlib import Path

from evm_parity.compiler.comments import without_comments
from evm_parity.compiler.foundry import SETTING_TYPES, Config
from evm_parity.text_files import read_text

_PATTERNS = {
    "solc": r"""(?:solidity|version)["']?\s*:\s*["'](\d+\.\d+\.\d+)["']""",
    "evm_version": r"""evmVersion["']?\s*:\s*["'](\w+)["']""",
    "optimizer": r"""optimizer["']?\s*:\s*\{[^}]*enabled["']?\s*:\s*(true)""",
    "optimizer_runs": r"""runs["']?\s*:\s*(\d[\d_]*)""",
    "via_ir": r"""viaIR["']?\s*:\s*(true)""",
}


def hardhat_config(root: Path) -> Config:
    """Under Foundry's names."""
    config: Config = {"libs": ["node_modules"], "src": "contracts"}
    for file in sorted(root.glob("hardhat.config.*"))[:1]:
        text = without_comments(read_text(file))
        config["optimizer"] = False
        for key, pattern in _PATTERNS.items():
            found = re.findall(pattern, text)
            # With several compilers listed, the pragmas choose.
            if found and (key != "solc" or len(set(found)) == 1):
                config[key] = SETTING_TYPES[key](found[0])
    return config
