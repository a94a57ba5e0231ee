"""
Add a formulation
=================

A formulation is a function from the problem's data to a Pyomo model. This one has a binary ``Gamma[i, j]``
that is 1 if point i is matched to point j, and a variable for each product of two of them. Once it is
registered, its name is a method like any other, on the command line too::

    gwmodels formulations --import examples/my_formulation.py --check pair-products
    gwmodels compare --example --import examples/my_formulation.py
"""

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

# --import runs the file too, and should only register.
if __name__ == "__main__":
    import matplotlib.pyplot as plt
    import numpy as np

    x, y = np.random.default_rng(0).normal(size=(2, 5, 2))
    results = {}
    for method in ("pair-products", "xia-yuan"):
        results[method] = result = gwmodels.solve(x, y, method=method, solver="highs", heuristics=False)
        model = result.statistics
        print(f"{method}: {result.status} at {result.value:.6f}, matching {result.permutation}")
        print(f"    {model.variables} variables and {model.constraints} constraints")

    figure, axes = plt.subplots(figsize=(5, 4), layout="constrained")
    axes.imshow(results["pair-products"].plan.toarray(), cmap="Blues")
    axes.set(title="Gamma at the optimum", xlabel="point j of y", ylabel="point i of x")
    plt.show()
