"""Small hostile instances, solved and checked against enumeration: python -m gwmodels.experiments.stress."""
