"""The names that programs may rely on. Add to these lists, and never take away."""

import importlib
import inspect
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

PUBLIC = {
    "gwmodels": """
        Alignment CertificateError Cloud GWError InputError Iteration LicenceError Matching
        MissingPackageError Neighbours PairwiseResult Result SolverError Status Superposition
        UnsupportedError Verification element_cost example_pair nearest pairwise read_cloud read_clouds
        register_family register_formulation register_method register_solver
        solve solve_gromov solve_model solve_qap read_qaplib superpose verify warm_up
    """,
    "gwmodels.formulations": """
        ProblemData add_cut build_model direct_qp milp1 problem_data read_plan relaxation_bound
        relaxed_master
    """,
    "gwmodels.cuts": """
        Cut CutGenerator
    """,
    "gwmodels.plugins": """
        Check HEURISTICS Outcome PyomoSolver Request Search Solver check_formulation check_solver
    """,
    "gwmodels.experiments.runner": """
        Execution Record Sweep read_records read_study
    """,
    "gwmodels.experiments.shapes": """
        Scores cluster_scores kmeans read_labels
    """,
}
DOTTED_NAMES = [f"{module}.{name}" for module, names in PUBLIC.items() for name in names.split()]
SCRIPTS = [
    "table1",
    "table2",
    "convergence",
    "illustration",
    "morphology",
    "formulations",
    "ablation",
    "benchmark",
    "stress",
]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_package_exports_its_listed_names(name):
    module = importlib.import_module(name)
    assert sorted(module.__all__) == sorted(PUBLIC[name].split())
    assert all(callable(getattr(module, each)) != each.isupper() for each in module.__all__)


def test_the_reference_has_each_public_name_once():
    pages = (Path(__file__).parents[1] / "docs/api").glob("*.rst")
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert sorted(re.findall(r"^\.\. (?:auto\w+|data):: ([\w.]+)", text, re.MULTILINE)) == sorted(
        DOTTED_NAMES
    )


@pytest.mark.parametrize("name", [name for name in DOTTED_NAMES if not name.rpartition(".")[2].isupper()])
def test_a_public_name_has_a_docstring_that_describes_each_argument(name):
    public = pkgutil.resolve_name(name)
    assert public.__doc__
    assert not public.__doc__.startswith(f"{public.__name__}(")  # What a dataclass or a named tuple makes up.
    if inspect.isfunction(public):
        section = inspect.getdoc(public).partition("\nArgs:")[2].partition("\n\n")[0]
        entries = re.findall(r"^    (\w[\w, ]*):", section, re.MULTILINE)
        described = [argument for entry in entries for argument in entry.split(", ")]
        assert sorted(described) == sorted(inspect.signature(public).parameters)


def test_the_families_stay_where_the_manual_shows_them():
    from gwmodels.experiments.families import make_instance

    assert [cloud.shape for cloud in make_instance("U", 5, (2, 3), 0)] == [(5, 2), (5, 3)]


@pytest.mark.parametrize("script", SCRIPTS)
def test_an_experiment_runs_as_a_module(script):
    words = [sys.executable, "-m", f"gwmodels.experiments.{script}", "--help"]
    assert script in subprocess.run(words, capture_output=True, text=True, check=True).stdout
