"""A formulation of one's own. Try: gwmodels compare --example --points 6 --import examples/my_formulation.py"""

from itertools import product

import pyomo.environ as pyo

import gwmodels


def pair_products(data):
    """A variable for each pair of matches, which is 1 if both are made."""
    n, model = len(data.x), pyo.ConcreteModel()
    points = range(n)
    pairs = [(i, j, k, h) for i, j, k, h in product(points, repeat=4) if i < k and j != h]
    model.Gamma = Gamma = pyo.Var(points, points, domain=pyo.Binary)
    model.both = both = pyo.Var(pairs, domain=pyo.NonNegativeReals)
    model.rows = pyo.Constraint(points, rule=lambda _, i: sum(Gamma[i, :]) == 1)
    model.columns = pyo.Constraint(points, rule=lambda _, j: sum(Gamma[:, j]) == 1)
    model.products = pyo.Constraint(pairs, rule=lambda _, *p: both[p] >= Gamma[p[:2]] + Gamma[p[2:]] - 1)
    distortion = sum(2 * (data.Cx[i, k] - data.Cy[j, h]) ** 2 * both[i, j, k, h] for i, j, k, h in pairs)
    features = sum(data.M[i, j] * Gamma[i, j] for i, j in Gamma)
    model.objective = pyo.Objective(expr=distortion / n**2 + features / n)
    return model


gwmodels.register_formulation("pair-products", pair_products, weights=False, unequal_sizes=False)
