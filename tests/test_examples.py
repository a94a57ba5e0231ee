"""The files in examples/ work."""

import runpy
from pathlib import Path

import pytest

from gwmodels.plugins import check_solver
from tests.answers import brute_force
from tests.formulations.own import empty_registries  # noqa: F401

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def test_algorithm_1_reaches_the_optimum():
    pytest.importorskip("pyscipopt", reason="scip is not installed")
    names = runpy.run_path(str(EXAMPLES / "algorithm1.py"))
    assert names["best"] == pytest.approx(brute_force(names["x"], names["y"]), rel=1e-5)


@pytest.mark.parametrize(
    ("solver", "package", "method"),
    [("cbc", "cbcbox", "xia-yuan"), ("copt", "coptpy", "direct-qp"), ("maingo", "maingopy", "direct-qp")],
)
def test_plugins(solver, package, method):
    pytest.importorskip(package, reason=f"{package} is not installed")
    runpy.run_path(str(EXAMPLES / f"{solver}_plugin.py"))
    assert [check for check in check_solver(solver, method, time_limit=2) if check.fault] == []
