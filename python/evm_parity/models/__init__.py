"""The built-in models: one module per Solidity file, in the same folders."""
