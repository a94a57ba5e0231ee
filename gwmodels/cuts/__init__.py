"""The cut generator and its transport oracles."""
