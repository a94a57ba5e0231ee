"""Weighted point clouds."""

from gwmodels.cloud.cloud import Cloud

__all__ = ["Cloud"]
