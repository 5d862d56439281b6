"""Holds recorded and live on-chain results against the model."""
