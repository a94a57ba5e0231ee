"""The words of a comparison's rows and notes."""

import pytest

from gwmodels.experiments.reports.comparison import comparison
from gwmodels.experiments.reports.notes import failure_notes
from tests.experiments.studies import record


@pytest.mark.parametrize(
    ("best", "value", "verdict"),
    [
        (1.0, 1.00001, "agrees"),
        (1.0, 1.032, "3.2% above the best"),
        (1.0, 106.78, "107 times the best"),
        (1.0, 999.9, "1000 times the best"),
        (1e-30, 0.25, "0.25 above the best"),
        (0.0, 0.25, "0.25 above the best"),
        (-2.0, 1.0, "3 above the best"),
    ],
)
def test_an_unfinished_row_says_how_poor_it_is(best, value, verdict):
    unfinished = record("b", "time_limit", value=value, lower_bound=min(best, 0.0))
    assert comparison([record(value=best, lower_bound=best), unfinished]).rows[1][-1] == verdict


def test_local_search_shows_no_bound():
    table = comparison([record(), record("b", "local", value=1.5, lower_bound=0.0, seconds=2.0)])
    assert table.rows[1][2:] == ["1.5", "-", "-", "2.000", "no proof", "50% above the best"]


def test_a_contradicted_bound_is_marked():
    table = comparison([record(), record("b", value=0.5, lower_bound=0.5)])
    assert [row[-1] for row in table.rows] == ["DISAGREES"] * 2


def test_a_note_names_the_solver_once():
    refused = [
        record("milp1/gurobi", "licence_limit", solver="gurobi", message="gurobi: its licence refuses it")
    ]
    for note in comparison(refused).notes[1], *failure_notes(refused):
        assert note.count("gurobi") == 1
        assert note.endswith(": its licence refuses it")
