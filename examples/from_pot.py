"""
Come from POT
=============

POT's ``gromov_wasserstein`` descends to a local optimum. ``solve_gromov`` takes the same matrices of squared
Euclidean distances and gives values in the same units. Given POT's plan, it also says how good that was.
The clouds are two simulated starfish, whose five arms make many local optima.
"""

import matplotlib.pyplot as plt
import numpy as np
import ot

import gwmodels

x, y = (cloud.points for cloud in gwmodels.example_pair())
Ca, Cb = ot.dist(x), ot.dist(y)

pot_plan, log = ot.gromov.gromov_wasserstein(Ca, Cb, log=True)
result = gwmodels.solve_gromov(Ca, Cb, initial_plan=pot_plan)

print(f"POT       {log['gw_dist']:.6f}, which is {result.initial_value / result.value:.3g} times the optimum")
print(f"gwmodels  {result.value:.6f}, {result.status}: no plan is below {result.lower_bound:.6f}")

# Each point of B takes the colour of its partner in A.
colours = np.linspace(0, 1, len(x))
panels = {
    "A": (x, colours),
    f"B by POT: {log['gw_dist']:.4f}": (y, colours[pot_plan.argmax(axis=0)]),
    f"B by gwmodels: {result.value:.4f}": (y, colours[result.plan.toarray().argmax(axis=0)]),
}
figure, row = plt.subplots(1, 3, figsize=(8, 3), layout="constrained")
for axes, (title, (points, shades)) in zip(row, panels.items(), strict=True):
    axes.scatter(*points.T, c=shades, cmap="hsv", s=20)
    axes.set(title=title, aspect="equal")
    axes.set_axis_off()
plt.show()
