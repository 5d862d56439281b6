"""Foundry's anvil as an engine, for the Pythons and the forks that pyrevm lacks."""
