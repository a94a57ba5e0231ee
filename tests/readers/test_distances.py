"""Files that hold matrices of distances."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from gwmodels import InputError, read_cloud, read_clouds

CELLS = [pdist(points).round(4) for points in np.random.default_rng(0).normal(size=(3, 4, 2))]
MATRIX = squareform(CELLS[0])
NAMES, NUMBERS = list("abcd"), list("0123")


def table(header=None, names=None, delimiter=",", rows=MATRIX):
    lines = [[*([names[k]] if names else []), *map(str, row)] for k, row in enumerate(rows)]
    return "".join(delimiter.join(line) + "\n" for line in [header] * bool(header) + lines)


def cajal(rows=CELLS):
    return table(["cell_id", *(f"d_{k}" for k in range(6))], ["one", "two", "three"], rows=rows)


def written(folder, text):
    (path := folder / "a.csv").write_text(text)
    return path


@pytest.mark.parametrize(
    "text",
    [
        table(),
        "# Saved by NumPy\n" + table(delimiter=" "),
        "sep=,\n" + table(NAMES),
        table(NUMBERS),
        table(None, NAMES, "\t"),
        table(["", *NUMBERS], NUMBERS),
        table(["cell_id", *NAMES], NAMES),
        table([f'"{k}"' for k in range(1, 5)], [f'"{k}"' for k in range(1, 5)], " "),
        table(["", *NAMES], NAMES, ";").replace(".", ","),
    ],
)
def test_a_square_table_is_read_with_or_without_names(tmp_path, text):
    assert np.array_equal(read_cloud(written(tmp_path, text), distances=True).distances, MATRIX)


def test_a_first_row_that_counts_from_0_is_no_header(tmp_path):
    path = squareform(pdist(np.arange(4)[:, None])).astype(int)
    assert np.array_equal(read_cloud(written(tmp_path, table(rows=path)), distances=True).distances, path)


def test_cajals_table_has_a_cell_in_each_row_and_a_bad_one_spoils_no_other(tmp_path):
    clouds = read_clouds(written(tmp_path, cajal([CELLS[0], CELLS[1][:3], CELLS[2]])), distances=True)
    assert [cloud.name for cloud in clouds] == ["one", "three"]
    assert np.array_equal(clouds[1].distances, squareform(CELLS[2]))
    assert "line 3 has 3 distances" in clouds.failures["two"]


def test_arrays_may_be_square_condensed_or_stacked(tmp_path):
    stack = np.array([squareform(cell) for cell in CELLS])
    for name, array in ("square", MATRIX), ("condensed", CELLS[0]), ("stack", stack):
        np.save(tmp_path / f"{name}.npy", array)
    np.savez(tmp_path / "z.npz", A=stack[1], B=stack[2], weights=np.ones(4))
    found = [cloud.distances for cloud in read_clouds(tmp_path, distances=True)]
    assert np.array_equal(found, stack[[0, 0, 0, 1, 2, 1, 2]])


def test_a_sample_keeps_the_same_rows_and_columns(tmp_path):
    cloud = read_cloud(written(tmp_path, table()), distances=True, points=3)
    assert np.array_equal(cloud.distances, MATRIX[np.ix_(cloud.indices, cloud.indices)])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table(rows=MATRIX[:3]), "must be square"),
        (table(rows=MATRIX[:, :2]), "leave out --distances"),
        (table(rows=np.triu(MATRIX)), "not symmetric"),
        (table().replace("0.0", "inf", 1), "line 1 has 'inf'"),
        (table().replace("0.0", "", 1), "line 1 has an empty cell"),
        (table(["", *NAMES], NAMES[::-1]), "different orders"),
        ("cell_id,a,b\none,1,2\n", "no square matrix has so many"),
    ],
)
def test_a_bad_table_names_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_cloud(written(tmp_path, text), distances=True)
