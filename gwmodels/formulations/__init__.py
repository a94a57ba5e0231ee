"""The paper's formulations as plain Pyomo models. In each, value = model.value_scale · model.objective."""

from gwmodels.formulations.public import add_cut, direct_qp, milp1, read_plan, relaxed_master

__all__ = ["add_cut", "direct_qp", "milp1", "read_plan", "relaxed_master"]
