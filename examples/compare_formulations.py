"""
Compare formulations
====================

Every formulation is a different Pyomo model with the same minimum. This solves one simulated pair with each
of them on HiGHS. The LP bound of a mixed-integer linear model is its minimum once the integers may be
fractions: the nearer to the optimum, the less its solver has to branch. ``gwmodels compare`` runs every
installed solver too.
"""

import matplotlib.pyplot as plt
import numpy as np

import gwmodels

LINEAR = ["milp1", "kaufman-broeckx", "xia-yuan", "adams-johnson"]
METHODS = ["cutting-plane", "direct-qp", "binary-qp", *LINEAR]

x, y = np.random.default_rng(0).normal(size=(2, 5, 2))
# Without heuristics, each model has to find the best matching as well as prove it.
results = {
    method: gwmodels.solve(x, y, method=method, solver="highs", heuristics=False) for method in METHODS
}
lp_bounds = {method: gwmodels.formulations.relaxation_bound(x, y, method) for method in LINEAR}

print(f"{'method':16}{'status':>8}{'value':>11}{'LP bound':>11}{'seconds':>9}")
for method, result in results.items():
    lp_bound = f"{lp_bounds[method]:z.6f}" if method in LINEAR else "-"
    print(f"{method:16}{result.status:>8}{result.value:11.6f}{lp_bound:>11}{result.timings.total:9.3f}")

figure, (times, bounds) = plt.subplots(1, 2, figsize=(8, 3.2), sharey=True, layout="constrained")
times.barh(METHODS, [result.timings.total for result in results.values()])
times.set_xlabel("seconds to the proof")
times.invert_yaxis()
bounds.plot(list(lp_bounds.values()), LINEAR, "o")
bounds.axvline(results["cutting-plane"].value, color="black", linestyle="--", label="optimum")
bounds.set_xlabel("LP bound")
bounds.legend()
plt.show()
