"""The relaxed master of Algorithm 1 in Ryner, Kronqvist and Karlsson (NeurIPS 2023).

minimise    c0 − ‖W‖² − w
subject to  2⟨Z_r, W⟩ + w ≤ level_r for each cut r,   W and w in the starting box
"""

from typing import Any

import pyomo.environ as pyo

from gwmodels.cuts.oracle import Cuts
from gwmodels.formulations.models.parts import add_moments, dot, new_model
from gwmodels.formulations.origin import Origin
from gwmodels.problem.data import SCORE_UNIT, W_UNIT, ProblemData, on_points
from gwmodels.runtime.arrays import Floats


def build(data: ProblemData) -> Any:
    on_points(data, "the relaxed master")
    model = new_model(data, "relaxed_master")
    add_moments(model, data)
    model.objective = pyo.Objective(expr=model.c0 - sum(W**2 for W in model.W.values()) - model.w)
    model.cuts = pyo.ConstraintList()
    Origin(data, None).attach(model)
    return model


def append_cut(model: Any, Z: Floats, level: float) -> None:
    model.cuts.add(dot(2 * Z, model.W.values()) + model.w <= level)


def append_cuts(model: Any, cuts: Cuts) -> None:
    """Add cuts that are in the units of the search."""
    for direction, level in zip(cuts.directions, cuts.levels.tolist(), strict=True):
        append_cut(model, W_UNIT * direction, SCORE_UNIT * level)


def point_variables(model: Any) -> list[Any]:
    """W row by row, and then w."""
    return [*model.W.values(), model.w]
