"""Types, the codec, and values and outcomes as text, JSON and records. Nothing here runs a contract."""
