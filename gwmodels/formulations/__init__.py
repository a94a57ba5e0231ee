"""Formulations as plain Pyomo models, one to a file in `models`. In each, value = value_scale · objective."""

import lazy_loader

__all__ = [
    "ProblemData",
    "add_cut",
    "build_model",
    "direct_qp",
    "milp1",
    "problem_data",
    "read_plan",
    "relaxation_bound",
    "relaxed_master",
]

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
