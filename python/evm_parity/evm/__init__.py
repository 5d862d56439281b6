"""One engine interface with revm, py-evm and JSON-RPC behind it, and the ABI codec."""
