"""The table of methods: what each runs on, takes and proves. Dispatch, listings and refusals all come from it."""

import importlib.util
import inspect
import pkgutil
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from gwmodels.errors import GWError, UnsupportedError
from gwmodels.formulations import registry as formulations
from gwmodels.problem.inputs import check_input
from gwmodels.problem.matrices import MatrixProblem
from gwmodels.problem.posing import Form
from gwmodels.problem.problem import Problem
from gwmodels.runtime.registry import Registry
from gwmodels.solvers.external.interface import LazySolver, Solver, proves, takes
from gwmodels.solvers.search.options import Options
from gwmodels.solvers.search.running import Run
from gwmodels.solvers.vendors import registry as vendors

if TYPE_CHECKING:
    from gwmodels.formulations.formulation import Formulation
    from gwmodels.problem.data import ProblemData
    from gwmodels.solvers import door

# The solver that a user's own method is said to run on.
USER_CODE = "user-code"
# Our own solver of the semidefinite relaxation.
SPLITTING = "douglas-rachford"


class Backend(NamedTuple):
    """A way to run a method that needs no Pyomo model."""

    solver: str
    """The name that the result starts with."""
    run: "str | door.Function"
    """A user's function, or one of ours as "module:function" within gwmodels.solvers, imported only if chosen."""
    has_kernels: bool = False
    certifies: bool = False
    uses_door: bool = False
    """Whether that is a function of the data and the door, as a user's is. If not, it is a `Run`."""


@dataclass(frozen=True)
class Method:
    name: str
    summary: str = ""
    proves: Literal["optimum", "bound", "nothing"] = "optimum"
    """What it sets out to prove. A bound may happen to close the gap."""
    backends: Mapping[str, Backend] = field(default_factory=dict)
    """By the name that `solver` gives."""
    on_solver: str | None = None
    """What runs it on any other solver of Pyomo models: a `Run` that also takes `solver` and `method`."""
    needs: type = Solver
    """What that solver must be."""
    formulation: "Formulation | None" = None
    cuts: bool = False
    """Whether it calls the oracle even with the heuristics off. The search's first plan then counts as its own."""
    form: Form = "few-axes"
    needs_points: bool = False
    weights: bool = True
    unequal_sizes: bool = True
    feature_cost: bool = True
    """Whether it takes these. A formulation says so itself."""
    split_plans: bool = False
    """Whether the bounds that it gives the door hold for more than the permutations."""

    @property
    def kind(self) -> str | None:
        """That of its model. None for a formulation that cannot be built."""
        return "nonconvex-qp" if self.formulation is None else self.formulation.kind

    def check(self, problem: Problem | MatrixProblem) -> None:
        """Refuse what it does not take."""
        check_input(self.name, problem, self.weights, self.unequal_sizes, self.feature_cost)
        if isinstance(problem, MatrixProblem) and self.needs_points:
            raise problem.refusal(self.name)

    @property
    def takes_matrices(self) -> bool:
        return not self.needs_points if self.formulation is None else self.formulation.takes_matrices

    @property
    def has_heuristics(self) -> bool:
        return self.cuts or (self.formulation is not None and self.proves == "optimum")


_TREE = Backend("highs", "spatial_tree.master:run_tree_master")
TABLE = (
    Method(
        "cutting-plane",
        "The relaxed master, with cuts until the gap closes.",
        backends={
            "auto": Backend("extreme-point", "cutting_planes.builtin:run_automatically", True, True),
            "extreme-point": Backend(
                "extreme-point", "cutting_planes.builtin:run_extreme_points", True, True
            ),
            "rotation": Backend("rotation", "cutting_planes.builtin:run_rotations", True),
            "highs": _TREE,
        },
        on_solver="external.master:run_master",
        needs_points=True,
        cuts=True,
    ),
    Method(
        "branch-and-cut",
        "The same in one tree, with lazy cuts.",
        backends={"auto": _TREE, "highs": _TREE},
        on_solver="external.branch_and_cut:run_branch_and_cut",
        needs=LazySolver,
        needs_points=True,
        cuts=True,
    ),
    Method(
        "spectral",
        "For any distances: the leading eigenvectors solved globally, and the rest bounded.",
        proves="bound",
        backends={
            "auto": Backend("extreme-point", "spectral.backend:run_spectral", True),
            "extreme-point": Backend("extreme-point", "spectral.backend:run_on_extreme_points", True),
        },
        cuts=True,
        form="matrices",
    ),
    Method(
        "sdp",
        "For any distances: the doubly nonnegative relaxation.",
        proves="bound",
        backends=dict.fromkeys(("auto", SPLITTING), Backend(SPLITTING, "sdp.backend:run_sdp")),
        form="matrices",
    ),
    Method(
        "sdp-branching",
        "The same with branching, where the optimum is a permutation.",
        backends=dict.fromkeys(("auto", SPLITTING), Backend(SPLITTING, "sdp.backend:run_branching")),
        form="matrices",
        weights=False,
        unequal_sizes=False,
    ),
    Method(
        "local-search",
        "POT's conditional gradient, restarted.",
        proves="nothing",
        backends=dict.fromkeys(("auto", "pot"), Backend("pot", "local_search:local_search", uses_door=True)),
        form="any-axes",
    ),
)
METHODS = {method.name: method for method in TABLE}
DEFAULT_METHOD, MATRIX_METHOD, PROVING_METHOD = "cutting-plane", "spectral", "sdp-branching"
# The solvers that take no Pyomo model.
NATIVE = [
    *dict.fromkeys(
        name for each in TABLE for name in each.backends if name not in ("auto", *vendors.BUILT_IN)
    ),
    USER_CODE,
]


class Choice(NamedTuple):
    """A method on a solver, imported and ready to run."""

    method: Method
    solver: str
    run: Run
    backend: Backend | None = None

    def needs_kernels(self, options: Options) -> bool:
        """A user's method loads them at its first cut, if it makes one."""
        polishes = self.method.has_heuristics and options.heuristics.ascent
        uses_oracle = (self.method.cuts or polishes) and options.oracle == "auction"
        return uses_oracle or (self.backend is not None and self.backend.has_kernels)

    @property
    def takes_options(self) -> bool:
        return self.solver == USER_CODE or self.solver not in NATIVE


def register_method(
    name: str,
    function: "Callable[[ProblemData, door.Search], object]",
    *,
    weights: bool = True,
    unequal_sizes: bool = True,
    feature_cost: bool = True,
    split_plans: bool = False,
) -> None:
    """Make an algorithm available as ``method=name``, in this process and the workers that it starts.

    Its bounds are taken on trust unless a plan contradicts them, so test it with
    `gwmodels.plugins.check_formulation`.

    Args:
        name: A name with no slash that gwmodels does not use itself. Registering it again replaces it.
        function: It takes a `~gwmodels.formulations.ProblemData` and a `~gwmodels.plugins.Search`, and hands the
            search its plans and bounds. If it returns with the gap open, the status is `bounded` if it gave a
            bound, and `local` if not. It may raise `UnsupportedError` to refuse a problem.
        weights, unequal_sizes, feature_cost: False refuses weighted clouds, clouds of different sizes, or fused
            problems.
        split_plans: True says that its bounds hold for every plan, and not just the permutations. That matters only
            for matrices whose objective is not concave. There they are otherwise lowered by what splitting mass
            could gain.

    Raises:
        InputError: The name cannot be used, or `function` is no function.
    """
    formulations.check_registration(name, function, "method", "a ProblemData and a Search")
    inputs: dict[str, Any] = {
        "weights": weights,
        "unequal_sizes": unequal_sizes,
        "feature_cost": feature_cost,
        "split_plans": split_plans,
    }
    backends = dict.fromkeys(("auto", USER_CODE), Backend(USER_CODE, function, uses_door=True))
    method = Method(name, first_line(function), backends=backends, form="any-axes", **inputs)
    USER_METHODS.add(name, method, partial(register_method, name, function, **inputs), formulations.RESERVED)


USER_METHODS: Registry[Method] = Registry(
    "method", "gwmodels.methods", register_method, formulations.FORMULATIONS
)


def first_line(function: object) -> str:
    """Of its docstring."""
    return ((inspect.isroutine(function) and inspect.getdoc(function)) or "").partition("\n")[0]


def method_names() -> list[str]:
    """Those that prove most come first."""
    proving = [method.name for method in TABLE if method.proves == "optimum"]
    return list(dict.fromkeys([*proving, *formulations.formulation_names(), *USER_METHODS.names(), *METHODS]))


def find_method(name: str) -> Method:
    if name not in formulations.RESERVED and (own := USER_METHODS.find(name)) is not None:
        return own
    if name in METHODS and (name in formulations.RESERVED or name not in formulations.formulation_names()):
        return METHODS[name]
    if name not in formulations.formulation_names():
        raise UnsupportedError(f"there is no method {name!r}; choose from {', '.join(method_names())}")
    if (formulation := formulations.find_formulation(name)).relaxation:
        return Method(
            name, proves="bound", on_solver="external.relaxed:run_relaxation", formulation=formulation
        )
    return Method(name, on_solver="external.direct:run_formulation", formulation=formulation)


def default_method(problem: Problem | MatrixProblem) -> Method:
    """Ours, even if a user has registered that name."""
    return METHODS[MATRIX_METHOD if isinstance(problem, MatrixProblem) else DEFAULT_METHOD]


def choose(
    method: str | Method = DEFAULT_METHOD,
    solver: str = "auto",
    solver_options: Mapping[str, Any] | None = None,
) -> Choice:
    method = method if isinstance(method, Method) else find_method(method)
    name = method.name
    if isinstance(solver, str) and (backend := method.backends.get(solver)) is not None:
        return Choice(method, backend.solver, _run_of(method, backend), backend)
    if method.on_solver is None:
        names = " and ".join(each for each in method.backends if each != "auto")
        raise UnsupportedError(f"the method {name} runs on {names} only, not on {solver!r}")
    run = _load(method.on_solver)
    if method.formulation is not None:
        method = replace(method, formulation=method.formulation.with_options(solver_options))
    # Without a size, a model is built before anything is known of it.
    is_known = method.formulation is None or method.formulation.size is not None
    solver, engine = find_solver(solver, method.kind if is_known else None, name)
    if not isinstance(engine, method.needs):
        raise UnsupportedError(
            f"{name} runs on highs, gurobi and scip. On {solver}, use {DEFAULT_METHOD}, which solves the master "
            "again after each cut"
        )
    return Choice(method, solver, partial(run, solver=engine, method=method.formulation or name))


def _run_of(method: Method, backend: Backend) -> Run:
    if not backend.uses_door:
        return _load(str(backend.run))  # type: ignore[no-any-return]
    from gwmodels.solvers.door import blaming, run_method

    function = _load(backend.run) if isinstance(backend.run, str) else blaming(backend.run, method.name)
    return partial(
        run_method,
        function=function,
        name=method.name,
        seeks_proof=method.proves != "nothing",
        split_plans=method.split_plans,
    )


def find_solver(name: str, kind: str | None = None, method: str = "this one") -> tuple[str, Solver]:
    """A solver of Pyomo models that is ready to run, and its name. It takes models of this kind."""
    if name in NATIVE:
        raise UnsupportedError(
            f"{name} runs the method {' and '.join(methods_of(name)) or 'that you register'} only, and takes no Pyomo "
            "model; use highs, gurobi or scip"
        )
    return vendors.start_solver("highs" if name == "auto" else name, kind, method, NATIVE)


def methods_of(solver: str) -> dict[str, bool]:
    """The methods that an installed solver runs, and for each whether its lower bound counts."""
    engine, found = None if solver in NATIVE else find_solver(solver)[1], {}
    for name in method_names() if engine else (*METHODS, *USER_METHODS.names()):
        with suppress(GWError):
            method = find_method(name)
            if solver in method.backends:
                found[name] = method.proves != "nothing"
            # A formulation that cannot be built is listed, so that a run says what is wrong with it.
            elif (
                engine
                and method.on_solver
                and isinstance(engine, method.needs)
                and (not method.kind or takes(engine, method.kind))
            ):
                found[name] = bool(method.kind and proves(engine, method.kind))
    return found


def available_pairs() -> list[tuple[str, str]]:
    """Every (method, solver) that is installed. A licence may still refuse a model for its size."""
    pairs: list[tuple[str, str]] = []
    for name in (*NATIVE, *vendors.solver_names()):
        if name not in vendors.BUILT_IN or importlib.util.find_spec(vendors.BUILT_IN[name][0]):
            with suppress(GWError):
                pairs += [(method, name) for method in methods_of(name)]
    order = method_names()
    return sorted(pairs, key=lambda pair: order.index(pair[0]))


def without_twins(pairs: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """Of the (method, solver) that are one backend under two names, only the first."""
    firsts: dict[object, tuple[str, str]] = {}
    for method, solver in pairs:
        backend = METHODS[method].backends.get(solver) if method in METHODS else None
        firsts.setdefault(backend or (method, solver), (method, solver))
    return list(firsts.values())


def register_solver(name: str, solver: type[Solver]) -> None:
    """Make a solver of Pyomo models available as ``solver=name``, in this process and the workers that it starts.

    Test a new one with `gwmodels.plugins.check_solver`.

    Args:
        name: A name that gwmodels does not use itself. Registering it again replaces it.
        solver: A subclass of `~gwmodels.plugins.Solver` or `~gwmodels.plugins.PyomoSolver`, not an instance. It
            is called with no arguments for each solve.

    Raises:
        InputError: The name is one of ours, the class has no method ``solve``, or its ``proves`` is not a list of
            kinds of model.
    """
    vendors.add_solver(name, solver, NATIVE)


def plugins_of(method: str, solver: str) -> tuple[list[object], list[Callable[[], None]]]:
    """The users' own code behind these names, and the calls that would register it in another process."""
    plugins: list[object] = []
    found = find_method(method)
    if method in USER_METHODS.entries:
        plugins.append(found.backends[USER_CODE].run)
    elif found.formulation is not None and method in formulations.FORMULATIONS.entries:
        plugins.append(found.formulation.build)
    if solver not in ("auto", *NATIVE, *vendors.BUILT_IN):
        solver_class = vendors.solver_class(solver, NATIVE)
        plugins += [solver_class] * (solver in vendors.SOLVERS.entries)
    calls = [registry.calls.get(method) for registry in (USER_METHODS, formulations.FORMULATIONS)]
    calls.append(vendors.SOLVERS.calls.get(solver))
    return plugins, list(filter(None, calls))


def _load(place: str) -> Any:
    return pkgutil.resolve_name(f"gwmodels.solvers.{place}")
