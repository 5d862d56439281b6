"""Defaults that the command line shows and other parts use. Importing this costs nothing."""

from pathlib import Path

COUNTEREXAMPLES = Path(".evm-parity/counterexamples")
CORPUS = Path(".evm-parity/corpus")
TIMEOUT = 10.0
"""Seconds after which one call of a model counts as hung."""
YOUNG_OBJECTS = 50_000
"""Between collections. Syntax trees and batches are many objects and no cycles, so Python's 700 wastes a tenth."""
