"""Engines and nodes: revm, anvil, py-evm and JSON-RPC behind one interface."""
