"""What a model was built from, and whether its objective still is the value of its plan."""

from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo

from gwmodels.errors import InputError, UnsupportedError
from gwmodels.problem.data import ProblemData


@dataclass(frozen=True, eq=False)
class Origin:
    data: ProblemData
    method: str | None
    """None for the relaxed master."""
    is_relaxation: bool = False
    split_plans: bool | None = None
    definitions: list[tuple[str, Any, Any]] = field(default_factory=list)
    """What ties the objective to the value: each row's name, the row, and its expression as built."""

    def attach(self, model: Any) -> None:
        model._gwmodels_origin = self  # A clone of the model takes it along.

    def remember_definitions(self, model: Any) -> None:
        for component in model.component_objects((pyo.Objective, pyo.Constraint), active=True):
            name = component.name
            self.definitions.extend((name, part, part.expr) for part in component.values() if part.active)


def origin_of(model: Any) -> Origin:
    origin = getattr(model, "_gwmodels_origin", None)
    if not isinstance(origin, Origin):
        raise InputError("the model must come from a builder in gwmodels.formulations, such as build_model")
    return origin


def check_definitions(model: Any) -> None:
    """Refuse a model whose objective, or a row that it was built with, has been changed."""
    origin = origin_of(model)
    if origin.method is None:
        raise UnsupportedError("the relaxed master has no plan to return; solve it with Pyomo, or use solve")
    if origin.is_relaxation:
        raise UnsupportedError(
            f"{origin.method} is a relaxation, whose solution need be no plan that meets your constraints; solve it "
            "with Pyomo, or use solve"
        )
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    changed = [
        name
        for name, part, built in origin.definitions
        if part.model() is not model or not part.active or part.expr is not built
    ]
    if changed or len(objectives) != 1 or not objectives[0].is_minimizing():
        raise UnsupportedError(
            f"{changed[0] if changed else 'objective'} was changed or removed, so the model's objective is "
            "not the value of its plan. Add constraints and variables freely, and give linear costs as "
            "feature_cost; or solve the model with Pyomo and call gwmodels.formulations.read_plan"
        )
