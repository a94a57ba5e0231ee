"""Backends that hand a Pyomo model to an outside solver."""
