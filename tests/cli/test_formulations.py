"""A user's own file on the command line: `formulations`, `solve`, `export` and `compare`."""

import json
import shutil
import sys
from pathlib import Path

import highspy
import numpy as np
import pytest
from click.testing import CliRunner

from gwmodels.cli import main
from tests.answers import brute_force
from tests.formulations.own import empty_registries  # noqa: F401
from tests.solvers.test_backends import clouds

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "my_formulation.py"
X, Y = clouds(4)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    np.savetxt("x.txt", X)
    np.savetxt("y.txt", Y)
    shutil.copy(EXAMPLE, "my-models.py")
    return lambda line: CliRunner().invoke(main, line.split())


def test_the_list(run):
    listed = {
        entry["name"]: entry for entry in json.loads(run("formulations --import my-models.py --json").stdout)
    }
    assert (listed["pair-products"]["kind"], listed["pair-products"]["weights"]) == ("milp", False)
    assert (listed["direct-qp"]["kind"], listed["direct-qp"]["weights"]) == ("nonconvex-qp", True)
    assert listed["binary-qp"]["kind"] == "nonconvex-miqp"
    assert all(name in run("formulations").stdout for name in listed)


def test_the_check_passes_the_example_and_fails_a_wrong_one(run):
    assert run("formulations --check pair-products --import my-models.py").exit_code == 0
    Path("wrong.py").write_text(EXAMPLE.read_text().replace(" + features / n", ""))
    failed = run("formulations --check pair-products --import wrong.py --json")
    assert failed.exit_code == 1
    assert all(check["case"].startswith("fused") for check in json.loads(failed.stdout) if check["fault"])


def test_solve_and_its_log(run):
    solved = run("solve x.txt y.txt --method pair-products --import my-models.py --json --log highs.log")
    assert json.loads(solved.stdout)["value"] == pytest.approx(brute_force(X, Y))
    assert "HiGHS" in Path("highs.log").read_text()


@pytest.mark.parametrize("method", ["pair-products", "kaufman-broeckx", "xia-yuan", "adams-johnson"])
def test_export(run, method):
    assert run(f"export x.txt y.txt --import my-models.py --method {method} -o model.lp").exit_code == 0
    highs = highspy.Highs()
    highs.readModel("model.lp")
    highs.run()
    scale = float(Path("model.lp").read_text().split("=")[1].split("*")[0])
    assert scale * highs.getObjectiveValue() == pytest.approx(brute_force(X, Y), rel=1e-4)


def test_compare(run):
    pairs = ["pair*/highs", "milp1/appsi_highs", *(["milp1/glpk"] if shutil.which("glpsol") else [])]
    compared = run("compare x.txt y.txt --import my-models.py --json --only " + " --only ".join(pairs))
    values = [record["value"] for record in json.loads(compared.stdout)]
    assert values == pytest.approx([brute_force(X, Y)] * len(pairs))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("formulations --import missing.py", "no such file"),
        ("formulations --import broken.py", "broken.py, line 2"),
        ("formulations --check mine", "no method 'mine'"),
        ("solve x.txt y.txt --method mine", "--import your own"),
        ("export x.txt y.txt --method local-search -o model.lp", "not one model"),
        ("compare x.txt y.txt --only milp1/no_such_solver", "no solver 'no_such_solver'"),
    ],
)
def test_mistakes(run, line, message):
    Path("broken.py").write_text("import gwmodels\ngwmodels.register(1)\n")
    done = run(line)
    assert isinstance(done.exception, SystemExit)
    assert message in done.stderr
