"""What a solve returns: the result, its alignment and its plots."""

from gwmodels.result.result import Iteration, Matching, Result, Status, Timings

__all__ = ["Iteration", "Matching", "Result", "Status", "Timings"]
