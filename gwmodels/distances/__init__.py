"""Distances between many shapes."""
