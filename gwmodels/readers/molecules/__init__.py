"""Molecules and crystal structures. Each atom is a point, labelled with its element."""
