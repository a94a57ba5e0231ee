"""The front door: `solve` and its relatives."""
