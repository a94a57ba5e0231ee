"""The normalised problem, and plans."""
