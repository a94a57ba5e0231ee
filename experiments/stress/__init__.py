"""Hostile instances, solved and checked against independent answers: python -m gwmodels.experiments.stress."""
