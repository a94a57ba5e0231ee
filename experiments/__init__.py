"""Instance families, the runner, reports, and the paper's experiments."""
