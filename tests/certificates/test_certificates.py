import numpy as np
import pytest

from gwmodels import CertificateError, UnsupportedError, read_cloud, solve, verify
from tests.answers import brute_force, plan_value

X, Y = np.random.default_rng(5).normal(size=(2, 8, 2))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.npz"


def alter(path, **changes):
    with np.load(path) as archive:
        arrays = dict(archive)
    np.savez(path, **arrays | {name: change(arrays[name]) for name, change in changes.items()})


def instance(kind, seed):
    """The arguments that `solve` and `verify` share."""
    random = np.random.default_rng(seed)
    x, y, cost = random.normal(size=(6, 2)), random.normal(size=(6, 2)), random.random((6, 6))
    polygon = np.exp(2j * np.pi * np.arange(6) / 6).view(float).reshape(6, 2)
    tilt = np.linalg.qr(random.normal(size=(3, 2)))[0].T
    changes = {
        "plain": {},
        "weights": {"a": [0, 1e-12, 1, 2, 3, 4], "y": y[:5], "b": random.random(5)},
        "lattice": {"x": random.integers(3, size=(6, 2)), "y": random.integers(3, size=(6, 2))},
        "polygon": {"x": polygon, "y": polygon * [1, 0.7]},
        "line": {"x": x[:, 0], "y": random.normal(size=(6, 3))},
        "flat in 3-D": {"x": x @ tilt, "y": y @ tilt + 5},
        "thin": {"x": x * [1, 1e-6], "y": y * [1, 1e-4]},
        "one point": {"x": x[:1]},
        "congruent": {"y": -x[::-1]},
        "nearly congruent": {"y": x + 1e-3 * y},
        "far and tiny": {"x": x * 1e-3 + 1e3, "y": y * 1e-5},
        "huge": {"x": x * 1e6, "y": y * 1e6},
        "outlier": {"x": np.vstack([x, [100, 0]])},
        "fused": {"feature_cost": 10 * cost - 20, "alpha": 0.3},
        "forbidden": {"feature_cost": 1e9 * (cost > 0.7) * (1 - np.eye(6))},
        "features alone": {"feature_cost": cost, "alpha": 0.0},
    }
    return {"x": x, "y": y} | changes[kind]


KINDS = [
    *("plain", "weights", "lattice", "polygon", "line", "flat in 3-D", "thin", "one point", "congruent"),
    *("nearly congruent", "far and tiny", "huge", "outlier", "fused", "forbidden", "features alone"),
]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("settings", [{}, {"heuristics": False, "rtol": 1e-10}, {"max_iterations": 3}])
def test_true_claims_are_accepted(path, kind, settings):
    problem = instance(kind, seed=len(settings))
    result = solve(**problem, **settings, certificate=path)
    checked = verify(path, **problem)
    assert (checked.value, checked.lower_bound) == (result.value, result.lower_bound)


@pytest.mark.parametrize("fused", [False, True])
def test_a_bound_just_above_the_optimum_is_rejected(path, fused):
    """With a worse plan in the file, so that only the cuts can show the bound to be false."""
    cost = np.random.default_rng(0).random((8, 8)) if fused else None
    solve(X, Y, feature_cost=cost, rtol=1e-10, certificate=path)
    optimum, worse = brute_force(X, Y, cost), plan_value(X, Y, np.eye(8) / 8)
    worse = (worse + cost.trace() / 8) / 2 if fused else worse
    alter(path, columns=np.sort, value=lambda _: worse)
    assert verify(path, X, Y, feature_cost=cost).lower_bound == pytest.approx(optimum, rel=1e-9)
    alter(path, lower_bound=lambda _: optimum * (1 + 1e-7))
    with pytest.raises(CertificateError, match="prove a lower bound of only"):
        verify(path, X, Y, feature_cost=cost)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"columns": lambda columns: np.roll(columns, 1)}, "not the claimed"),
        ({"columns": lambda columns: columns + 1}, "does not have"),
        ({"masses": lambda masses: masses * (1 + 1e-7)}, "marginals"),
        ({"masses": np.negative}, "negative"),
        ({"value": lambda value: value * (1 - 1e-6)}, "not the claimed"),
        ({"lower_bound": lambda bound: bound * 1.01}, "above the value"),
        ({"lower_bound": lambda _: np.nan}, "not finite"),
        ({"prices": lambda prices: prices + 100 * np.eye(8)[0]}, "only"),
        ({"prices": lambda prices: prices - 1e300}, "only|range"),
        ({"directions": np.negative}, "only"),
        ({"directions": lambda cuts: cuts[:3], "prices": lambda cuts: cuts[:3]}, "only"),
        ({"directions": lambda cuts: cuts[1:]}, "shape"),
        ({"x_axes": lambda axes: axes[:, :1], "directions": lambda cuts: cuts[:, :1]}, "only"),
        ({"prices": lambda prices: prices.astype(object)}, "not a certificate"),
        ({"gwmodels_certificate": lambda version: version + 1}, "version 2"),
    ],
)
def test_an_altered_certificate_is_rejected(path, changes, cause):
    solve(X, Y, certificate=path)
    alter(path, **changes)
    with pytest.raises(CertificateError, match=cause):
        verify(path, X, Y)


def test_other_clouds_and_damaged_files_are_rejected(path):
    solve(X, Y, certificate=path)
    for arguments in ((X, Y * 1.0001), (X, Y[:7]), (X, Y, np.arange(1, 9)), (X[::-1], Y)):
        with pytest.raises(CertificateError):
            verify(path, *arguments)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(CertificateError, match="truncated"):
        verify(path, X, Y)


def test_what_is_not_covered_is_refused_before_solving(path):
    solid = np.random.default_rng(0).normal(size=(2, 9, 3))
    for clouds, settings in (
        (solid, {}),
        ((X, Y), {"method": "local-search"}),
        ((X, Y), {"solver": "highs"}),
    ):
        with pytest.raises(UnsupportedError, match="certificate covers"):
            solve(*clouds, **settings, certificate=path, callback=pytest.fail)
    assert not path.exists()


@pytest.mark.parametrize("case", ["U_500_22_0", "wings_0_4", "weighted_12_15", "U_10_23_0"])
def test_reference_cases(shared, path, case):
    x, y = (read_cloud(shared / f"reference/{case}.{side}.csv") for side in "xy")
    result = solve(x, y, rtol=1e-8, certificate=path)
    assert verify(path, x, y).lower_bound == pytest.approx(result.value, rel=1e-8)
