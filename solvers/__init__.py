"""The cutting-plane loop, the backends and local search."""
