"""Jump-rate pricing of streamed options."""
