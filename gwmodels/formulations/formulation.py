"""A formulation: a function that builds a model, and what is checked before and after it runs."""

import inspect
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from gwmodels.cloud.cloud import as_cloud
from gwmodels.errors import GWError, InputError, NeedsPointsError, SolverError, UnsupportedError
from gwmodels.formulations.limits import pyomo_silenced
from gwmodels.formulations.origin import Origin
from gwmodels.formulations.plans import gamma_places
from gwmodels.formulations.standard_form import standard_form
from gwmodels.problem.data import ProblemData
from gwmodels.problem.inputs import check_input
from gwmodels.problem.matrices import MatrixProblem, matrix_problem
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
    build: Callable[..., Any]
    weights: bool | None = None
    unequal_sizes: bool | None = None
    feature_cost: bool = True
    size: Callable[..., tuple[int, int, int]] | None = None
    relaxation: bool = False
    split_plans: bool | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    """Those that were given for `build`."""

    def with_options(self, solver_options: Mapping[str, Any] | None) -> "Formulation":
        """With those of the options that are keyword-only parameters of `build`."""
        options = _taken_by(self.build, solver_options or {})
        return replace(self, options=options) if options else self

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

    @cached_property
    def takes_matrices(self) -> bool:
        """Whether it builds its model without W."""
        x, y = map(as_cloud, np.random.default_rng(0).normal(size=(2, 4, 2)))
        try:
            self._checked_model(ProblemData.of(matrix_problem(x, y)))
        except GWError as error:
            return not isinstance(error, NeedsPointsError)
        return True

    def size_at(self, n: int, m: int, d: int) -> Size | None:
        """For a plan of n rows and m columns, and a W of d entries. None if it does not say."""
        try:
            return self.size and Size(*map(int, self.size(n, m, d, **_taken_by(self.size, self.options))))
        except Exception as error:
            self._blame_options(error)
            raise SolverError(
                f"size(n, m, d) of the formulation {self.name} must return its variables, constraints and "
                f"nonzeros: {describe(error)}"
            ) from error

    def size_for(self, problem: Problem | MatrixProblem) -> Size | None:
        entries = 0 if isinstance(problem, MatrixProblem) else math.prod(problem.dimensions)
        return self.size_at(len(problem.a), len(problem.b), entries)

    def check_input(self, problem: Problem | MatrixProblem) -> None:
        """Refuse what it says that it does not take."""
        if isinstance(problem, MatrixProblem) and not self.takes_matrices:
            raise problem.refusal(self.name)
        takes = self.weights is not False, self.unequal_sizes is not False, self.feature_cost
        check_input(self.name, problem, *takes)

    def model(self, data: ProblemData) -> Any:
        """Its model, with one objective to minimise, and a Gamma of the plan's shape unless it is a relaxation."""
        problem = data.problem
        self.check_input(problem)
        try:
            model = self._checked_model(data)
        except SolverError:
            if not problem.is_assignment:
                check_input(self.name, problem, self.takes_weights, self.takes_unequal_sizes)
            raise
        if not problem.is_assignment and _has_integer_gamma(model):
            check_input(self.name, problem, bool(self.weights), bool(self.unequal_sizes))
        Origin(data, self.name, self.relaxation, self.split_plans).attach(model)
        return model

    def _checked_model(self, data: ProblemData) -> Any:
        subject = f"the formulation {self.name}"
        try:
            with pyomo_silenced():
                model = self.build(data, **self.options)
        except UnsupportedError as error:
            kind = NeedsPointsError if isinstance(error, NeedsPointsError) else UnsupportedError
            raise kind(f"{subject} does not take this problem: {error}") from error
        except MemoryError:
            raise
        except Exception as error:
            self._blame_options(error)
            raise SolverError(f"{subject} failed to build its model: {describe(error)}") from error
        if not (isinstance(model, pyo.Block) and model.is_constructed()):
            raise SolverError(f"{subject} must return a Pyomo ConcreteModel, not {type(model).__name__}")
        n, m = len(data.a), len(data.b)
        if not isinstance(gamma := model.component("Gamma"), pyo.Var) and not (
            self.relaxation and gamma is None
        ):
            raise SolverError(f"{subject} has no variable Gamma, which must hold n times the plan")
        if gamma is not None and gamma_places(gamma, n, m) is None:
            raise SolverError(f"{subject} must index Gamma[i, j] by the {n} points of x and the {m} of y")
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1 or not objectives[0].is_minimizing():
            raise SolverError(f"{subject} must have one active objective, to minimise")
        return model

    def _blame_options(self, error: Exception) -> None:
        if self.options and isinstance(error, InputError):
            raise InputError(f"{self.name}: {error}") from error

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
    return hasattr(model, "Gamma") and any(entry.is_integer() for entry in model.Gamma.values())


def _taken_by(function: Callable[..., Any], options: Mapping[str, Any]) -> dict[str, Any]:
    with suppress(TypeError, ValueError):  # It has no signature.
        parameters = inspect.signature(function).parameters.values()
        return {
            each.name: options[each.name]
            for each in parameters
            if each.kind is each.KEYWORD_ONLY and each.name in options
        }
    return {}
