"""
Write a cutting-plane loop
==========================

This is Algorithm 1 of Ryner, Kronqvist and Karlsson, on a Pyomo model of your own. The value of a plan
depends on only a few numbers, a small matrix ``W`` and a scalar ``w``. The *master* problem minimises over a
region that holds those of every plan, which gives a lower bound. A *cut* is an inequality that every plan
obeys and the master's solution breaks, and finding one also gives a plan. The loop adds cuts until the bound
meets the best plan. The clouds are simulated, and the master needs SCIP, which the extra ``scip`` brings.
"""

import matplotlib.pyplot as plt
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

scip, best, bound, history = pyo.SolverFactory("scip_direct"), np.inf, -np.inf, []
while bound < best * (1 - 1e-5):
    scip.solve(master, options={"nlp/disable": True, "display/verblevel": 0})
    bound = data.value_scale * pyo.value(master.objective)
    cut = generator.cut(np.reshape([master.W[e].value for e in entries], data.W_lower.shape))
    master.cuts.add(2 * sum(cut.Z[e] * master.W[e] for e in entries) + master.w <= cut.level)
    best = min(best, cut.value)
    history.append((best, bound))
print(f"value {best:.6f}, lower bound {bound:.6f}, after {len(master.cuts)} cuts")

figure, axes = plt.subplots(figsize=(5, 4), layout="constrained")
axes.plot(range(1, len(history) + 1), history, marker=".", label=["best value", "lower bound"])
axes.set_xlabel("iteration")
axes.locator_params(axis="x", integer=True)
axes.legend()
plt.show()
