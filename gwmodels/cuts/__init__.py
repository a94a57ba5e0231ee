"""The cut generator and its transport oracles."""

import lazy_loader

__all__ = ["Cut", "CutGenerator"]

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
