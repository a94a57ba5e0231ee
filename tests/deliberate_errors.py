"""Errors in the inequalities, each of which the audit and the checker of certificates must notice."""

from gwmodels.cuts.warm_oracle import WarmOracle
from gwmodels.experiments.stress.audit import wrapped
from gwmodels.problem.spectrum import Spectrum
from gwmodels.solvers.cutting_planes.extreme_point import thin_axes
from gwmodels.solvers.cutting_planes.rotation.regions import Regions
from gwmodels.solvers.sdp import bounds, tree
from gwmodels.solvers.spectral import head
from gwmodels.solvers.spectral.tail_oracle import TailOracle
from gwmodels.solvers.superposition import branching


def scaled_in_regions(name, factor):
    def build(original, regions, *arguments):
        original(regions, *arguments)
        setattr(regions, name, factor * getattr(regions, name))

    return wrapped(Regions, "__init__", build)


def lowered_level(solve, *arguments):
    output = solve(*arguments)
    output.levels[:] -= 1e-3
    return output


def lowered_constant(reduce, *arguments):
    reduction = reduce(*arguments)
    return reduction and reduction._replace(constant=reduction.constant / 2)


def lowered_error_terms(error_terms, *arguments):
    terms, sides = error_terms(*arguments)
    return terms / 4, sides


def scaled(owner, name, factor):
    return wrapped(owner, name, lambda original, *arguments: factor * original(*arguments))


def lowered_tangent(cut, *arguments):
    level, plan = cut(*arguments)
    return level - 1e-3, plan


def forgotten_rest(leading, *arguments):
    return leading(*arguments)._replace(rest=0.0)


def raised_shift(factorised, matrix, size):
    shift, factor = factorised(matrix, size)
    return shift + 1e-4 * size, factor


def lost_child(divide, branching, *arguments):
    divide(branching, *arguments)
    del branching.waiting[-1:]


def raised_match_bounds(match_bounds, lifting, proof):
    return match_bounds(lifting, proof._replace(prices=2 * proof.prices))


# For each, the search that it spoils, and what puts it in.
ERRORS = {
    "error term": ("rotation", lambda: scaled_in_regions("turns", 0.5)),
    "dip": ("rotation", lambda: scaled_in_regions("dips", 0.25)),
    "cap": ("rotation", lambda: scaled_in_regions("caps", 0.9)),
    "level": ("extreme-point", lambda: wrapped(WarmOracle, "_solve", lowered_level)),
    "thin axes": ("extreme-point", lambda: wrapped(thin_axes, "best_reduction", lowered_constant)),
    "superposition": ("superposition", lambda: wrapped(branching, "error_terms", lowered_error_terms)),
    "constant tail": ("spectral", lambda: scaled(head, "constant_tail", 0.99)),
    "concave tail": ("spectral", lambda: scaled(head, "concave_tail", 1.01)),
    "tangent": ("spectral", lambda: wrapped(TailOracle, "tangent_cut", lowered_tangent)),
    "unknown eigenvalues": ("spectral", lambda: wrapped(Spectrum, "leading", forgotten_rest)),
    "shift": ("sdp", lambda: wrapped(bounds, "_factorised", raised_shift)),
    "match": ("sdp", lambda: wrapped(tree, "match_bounds", raised_match_bounds)),
    "lost child": ("sdp", lambda: wrapped(tree.Tree, "_divide", lost_child)),
}
