"""Engines and nodes: revm, py-evm and JSON-RPC behind one interface."""
