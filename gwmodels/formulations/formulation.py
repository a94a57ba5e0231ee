"""A formulation: a function that builds a model, and what is checked before and after it runs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from gwmodels.cloud.cloud import as_cloud
from gwmodels.errors import GWError, SolverError, UnsupportedError
from gwmodels.formulations.limits import pyomo_silenced
from gwmodels.formulations.origin import Origin
from gwmodels.formulations.plans import gamma_places
from gwmodels.formulations.standard_form import standard_form
from gwmodels.problem.data import ProblemData
from gwmodels.problem.problem import Problem, normalise
from gwmodels.runtime.tracebacks import describe


class Size(NamedTuple):
    variables: int
    constraints: int
    nonzeros: int

    @property
    def bytes(self) -> int:
        """Roughly what Pyomo and a solver hold before the search starts."""
        return 1000 * (self.variables + self.constraints) + 300 * self.nonzeros


@dataclass(frozen=True)
class Formulation:
    """The fields are the arguments of `register_formulation`."""

    name: str
    build: Callable[[ProblemData], Any]
    weights: bool | None = None
    unequal_sizes: bool | None = None
    feature_cost: bool = True
    size: Callable[[int, int, int], tuple[int, int, int]] | None = None

    @cached_property
    def kind(self) -> str | None:
        """The kind of its model of two small clouds. None if that cannot be built."""
        try:
            return None if self._sample is None else standard_form(self._sample).kind
        except GWError:
            return None

    @property
    def takes_weights(self) -> bool:
        return not self._is_over_permutations if self.weights is None else self.weights

    @property
    def takes_unequal_sizes(self) -> bool:
        return not self._is_over_permutations if self.unequal_sizes is None else self.unequal_sizes

    def size_at(self, n: int, m: int, d: int) -> Size | None:
        """For a plan of n rows and m columns, and a W of d entries. None if it does not say."""
        try:
            return None if self.size is None else Size(*map(int, self.size(n, m, d)))
        except Exception as error:
            raise SolverError(
                f"size(n, m, d) of the formulation {self.name} must return its variables, constraints and "
                f"nonzeros: {describe(error)}"
            ) from error

    def size_for(self, problem: Problem) -> Size | None:
        return self.size_at(len(problem.a), len(problem.b), problem.dimensions[0] * problem.dimensions[1])

    def check_input(self, problem: Problem) -> None:
        """Refuse what it says that it does not take."""
        self._refuse(problem, self.weights is not False, self.unequal_sizes is not False)
        if problem.feature_cost is not None and not self.feature_cost:
            raise UnsupportedError(f"{self.name} takes no feature cost. The method cutting-plane does")

    def model(self, data: ProblemData) -> Any:
        """Its model, which has a Gamma of the plan's shape and one objective to minimise."""
        problem = data.problem
        self.check_input(problem)
        try:
            model = self._checked_model(data)
        except SolverError:
            if not problem.is_assignment:
                self._refuse(problem, self.takes_weights, self.takes_unequal_sizes)
            raise
        if not problem.is_assignment and _has_integer_gamma(model):
            self._refuse(problem, bool(self.weights), bool(self.unequal_sizes))
        Origin(data, self.name).attach(model)
        return model

    def _checked_model(self, data: ProblemData) -> Any:
        subject = f"the formulation {self.name}"
        try:
            with pyomo_silenced():
                model = self.build(data)
        except UnsupportedError as error:
            raise UnsupportedError(f"{subject} does not take this problem: {error}") from error
        except MemoryError:
            raise
        except Exception as error:
            raise SolverError(f"{subject} failed to build its model: {describe(error)}") from error
        if not (isinstance(model, pyo.Block) and model.is_constructed()):
            raise SolverError(f"{subject} must return a Pyomo ConcreteModel, not {type(model).__name__}")
        n, m = len(data.a), len(data.b)
        if not isinstance(model.component("Gamma"), pyo.Var):
            raise SolverError(f"{subject} has no variable Gamma, which must hold n times the plan")
        if gamma_places(model.Gamma, n, m) is None:
            raise SolverError(f"{subject} must index Gamma[i, j] by the {n} points of x and the {m} of y")
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1 or not objectives[0].is_minimizing():
            raise SolverError(f"{subject} must have one active objective, to minimise")
        return model

    def _refuse(self, problem: Problem, takes_weights: bool, takes_unequal_sizes: bool) -> None:
        n, m = len(problem.a), len(problem.b)
        if n != m and not takes_unequal_sizes:
            needs, found = "of one size", f"{n} and {m} points"
        elif (np.ptp(problem.a) or np.ptp(problem.b)) and not takes_weights:
            needs, found = "with uniform weights", "unequal weights"
        else:
            return
        raise UnsupportedError(
            f"{self.name} needs clouds {needs}, but these have {found}. The methods cutting-plane and "
            "direct-qp take any weights and sizes"
        ) from None

    @cached_property
    def _sample(self) -> Any:
        x, y = np.random.default_rng(0).normal(size=(2, 4, 2))
        try:
            return self._checked_model(ProblemData.of(normalise(as_cloud(x), as_cloud(y))))
        except GWError:
            return None

    @property
    def _is_over_permutations(self) -> bool:
        return self._sample is not None and _has_integer_gamma(self._sample)


def _has_integer_gamma(model: Any) -> bool:
    return any(entry.is_integer() for entry in model.Gamma.values())
