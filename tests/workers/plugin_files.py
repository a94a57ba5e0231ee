"""The source of a user's own formulation. Each build writes its mark and process into `builds.txt`."""

SOURCE = """
import os
from pathlib import Path

import gwmodels
import pyomo.environ as pyo

{mark}

def build(data):
    with open({trace!r}, "a") as trace:
        print(MARK, os.getpid(), file=trace)
    n = range(len(data.x))
    model = pyo.ConcreteModel()
    model.Gamma = G = pyo.Var(n, n, domain=pyo.Binary)
    model.v = pyo.Var(n, n, domain=pyo.NonNegativeReals)
    model.rows = pyo.ConstraintList()
    for i in n:
        model.rows.add(sum(G[i, j] for j in n) == 1)
        model.rows.add(sum(G[j, i] for j in n) == 1)
        for j in n:
            q = (data.Cx[i][:, None] - data.Cy[j]) ** 2 / len(n) ** 2
            model.rows.add(model.v[i, j] >= sum(q[k, l] * G[k, l] for k in n for l in n) - q.sum() * (1 - G[i, j]))
    model.objective = pyo.Objective(expr=sum(model.v.values()))
    return model

gwmodels.register_formulation("mine", build)
"""
STUDY = """
imports = [{module!r}]
instances = [{{family = "U", sizes = [4]}}]
methods = [{{name = "default"}}, {{method = "mine", solver = "highs", heuristics = false}}]
"""


def plugin_source(folder, mark="MARK = 'first'"):
    return SOURCE.format(mark=mark, trace=str(folder / "builds.txt"))


def take_builds(folder):
    """The marks and processes of the builds since the last call."""
    path = folder / "builds.txt"
    lines = path.read_text().splitlines() if path.exists() else []
    path.unlink(missing_ok=True)
    return {line.split()[0] for line in lines}, {int(line.split()[1]) for line in lines}
