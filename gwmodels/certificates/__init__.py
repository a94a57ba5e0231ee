"""Proofs that can be checked without trusting the solver. Only `writing` imports any of it."""
