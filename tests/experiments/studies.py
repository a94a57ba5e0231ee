"""Small studies and records for the tests of the runner and the reports."""

import csv

import pytest

from gwmodels.experiments.families import make_instance
from gwmodels.experiments.runner.records import Record
from gwmodels.experiments.runner.study import Column, Row, Study
from tests.answers import brute_force

FAULTY = "tests.workers.faulty"
SMALL = '[[instances]]\nfamily = "U"\nsizes = [6]\n[[methods]]\nname = "default"\n'


def small_study(*columns, sizes=(6,), **settings):
    return Study("test", tuple(Row.of_family("U", n, (2, 2)) for n in sizes), columns, **settings)


def faulty(name, **options):
    return Column(name, {"method": "direct-qp", "solver": name, "heuristics": False, **options})


def hanging_study(pid_file):
    method = 'method = "direct-qp"\nsolver = "hang"\nheuristics = false\ntime_limit = 500\n'
    return f'imports = ["{FAULTY}"]\n{SMALL}{method}solver_options.pid_file = "{pid_file.as_posix()}"'


def optimum(seed):
    return pytest.approx(brute_force(*make_instance("U", 6, (2, 2), seed)), rel=1e-6)


def record(column="a", status="optimal", seed=0, **fields):
    answer = {"value": 1.0, "lower_bound": 1.0, "seconds": 1.0} if status == "optimal" else {}
    place = {"key": f"{column}{seed}", "study": "test", "row": "row", "method": "cutting-plane"}
    return Record(column=column, status=status, seed=seed, **place | answer | fields)


def read_table(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))
