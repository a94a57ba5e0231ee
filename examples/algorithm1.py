"""The paper's Algorithm 1 on a Pyomo master of one's own, for simulated clouds. It needs SCIP."""

import numpy as np
import pyomo.environ as pyo

import gwmodels

x, y = np.random.default_rng(0).normal(size=(2, 8, 2))
data = gwmodels.formulations.problem_data(x, y)
generator, entries = gwmodels.cuts.CutGenerator(data), list(np.ndindex(data.W_lower.shape))

master = pyo.ConcreteModel()
master.W = pyo.Var(entries, bounds=lambda _, p, q: (data.W_lower[p, q], data.W_upper[p, q]))
master.w = pyo.Var(bounds=(data.w_lower, data.w_upper))
master.objective = pyo.Objective(expr=data.c0 - sum(master.W[e] ** 2 for e in entries) - master.w)
master.cuts = pyo.ConstraintList()

scip, best, bound = pyo.SolverFactory("scip_direct"), np.inf, -np.inf
while bound < best * (1 - 1e-5):
    scip.solve(master, options={"nlp/disable": True, "display/verblevel": 0})
    bound = data.value_scale * pyo.value(master.objective)
    cut = generator.cut(np.reshape([master.W[e].value for e in entries], data.W_lower.shape))
    master.cuts.add(2 * sum(cut.Z[e] * master.W[e] for e in entries) + master.w <= cut.level)
    best = min(best, cut.value)
print(f"value {best:.8f}, lower bound {bound:.8f}, after {len(master.cuts)} cuts")
