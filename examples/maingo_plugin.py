"""
Plug in MAiNGO
==============

MAiNGO is an open global solver that evaluates a model's expressions on objects of its own, so the plug-in
translates them::

    pip install maingopy
    gwmodels solvers --import examples/maingo_plugin.py --check maingo
"""

import importlib.metadata
import importlib.util
import math
import time

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

import gwmodels
from gwmodels.plugins import Outcome, Solver

# It needs finite bounds. No variable of the formulations in gwmodels comes near this.
WIDEST = 1e7
# Tightening bounds speeds up small models. It takes two LPs a variable, with no look at the clock.
TIGHTEN_UP_TO = 100


def translated(model):
    """The model as MAiNGO takes it, and its variables in MAiNGO's order."""
    import maingopy

    variables = [variable for variable in model.component_data_objects(pyo.Var) if not variable.fixed]
    rows = [
        row.to_bounded_expression(True) for row in model.component_data_objects(pyo.Constraint, active=True)
    ]
    objective = next(model.component_data_objects(pyo.Objective, active=True))

    def number(constant):
        """Its operators would round a Python float to single precision."""
        return maingopy.FFVar(float(constant))

    class Translation(maingopy.MAiNGOmodel):
        def get_variables(self):
            return [
                maingopy.OptimizationVariable(
                    maingopy.Bounds(
                        -WIDEST if each.lb is None else each.lb, WIDEST if each.ub is None else each.ub
                    ),
                    maingopy.VT_CONTINUOUS if each.is_continuous() else maingopy.VT_INTEGER,
                )
                for each in variables
            ]

        def evaluate(self, point):
            at = dict(zip(map(id, variables), point, strict=True))

            def value(expression):
                terms = generate_standard_repn(expression)
                total = number(terms.constant)
                for factor, u in zip(terms.linear_coefs, terms.linear_vars, strict=True):
                    total += number(factor) * at[id(u)]
                for factor, (u, v) in zip(terms.quadratic_coefs, terms.quadratic_vars, strict=True):
                    total += number(factor) * (maingopy.sqr(at[id(u)]) if u is v else at[id(u)] * at[id(v)])
                return total

            result = maingopy.EvaluationContainer()
            result.objective = value(objective.expr)
            result.eq = [value(body) - number(upper) for lower, body, upper in rows if lower == upper]
            ranges = [(lower, value(body), upper) for lower, body, upper in rows if lower != upper]
            below = [body - number(upper) for _, body, upper in ranges if upper is not None]
            result.ineq = below + [number(lower) - body for lower, body, _ in ranges if lower is not None]
            return result

    return Translation(), variables


class Maingo(Solver):
    proves = ("milp", "nonconvex-qp", "nonconvex-miqp")
    constraint_types = ("quadratic",)
    tolerance = 1e-7

    def check_installed(self):
        if importlib.util.find_spec("maingopy") is None:
            raise gwmodels.MissingPackageError("the solver maingo needs: pip install maingopy")

    def version(self):
        return importlib.metadata.version("maingopy")

    def licence(self):
        return "no size limit"

    def solve(self, model, request):
        import maingopy

        deadline = time.perf_counter() + request.time_limit
        translation, variables = translated(model)
        maingo = maingopy.MAiNGO(translation)
        options = {
            "loggingDestination": maingopy.LOGGING_NONE if request.log is None else maingopy.LOGGING_FILE,
            "writeResultFile": 0,
            "epsilonR": max(request.rel_gap, 1e-9),
            "epsilonA": max(request.abs_gap, 1e-9),
            "deltaEq": self.tolerance,
            "deltaIneq": self.tolerance,
            "maxTime": math.ceil(min(request.time_limit, 1e9)),
        }
        if len(variables) > TIGHTEN_UP_TO:
            options |= {"PRE_obbtMaxRounds": 0, "BAB_alwaysSolveObbt": 0}
        rows = model.component_data_objects(pyo.Constraint, active=True)
        if sum(row.equality for row in rows) > len(variables):  # Its local solvers fail on such a model.
            options |= dict.fromkeys(("UBP_solverPreprocessing", "UBP_solverBab"), maingopy.UBP_SOLVER_EVAL)
        for name, setting in (options | dict(request.options)).items():
            if not maingo.set_option(name, setting):
                raise gwmodels.SolverError(f"MAiNGO has no option {name}")
        if request.log is not None:
            maingo.set_log_file_name(str(request.log))
        status = maingo.solve()
        if status == maingopy.INFEASIBLE:
            return Outcome(has_solution=False, bound=math.inf, termination=status.name)
        has_solution = status in (maingopy.GLOBALLY_OPTIMAL, maingopy.FEASIBLE_POINT)
        if has_solution:
            for variable, value in zip(variables, maingo.get_solution_point(), strict=True):
                variable.set_value(value, skip_validation=True)
        is_late = status != maingopy.GLOBALLY_OPTIMAL and time.perf_counter() >= deadline
        return Outcome(
            has_solution=has_solution,
            bound=maingo.get_final_LBD(),
            stopped=gwmodels.Status.TIME_LIMIT if is_late else None,
            nodes=int(maingo.get_iterations()),
            termination=status.name,
        )


gwmodels.register_solver("maingo", Maingo)
