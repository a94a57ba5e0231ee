"""Time the solver beside its baselines and older commits: python -m gwmodels.experiments.benchmark."""
