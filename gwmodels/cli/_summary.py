"""A result as text, as JSON and as a file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import save_npz

from gwmodels.cli._clouds import Pair
from gwmodels.cloud.cloud import space_text
from gwmodels.cloud.matrices import DEFAULT_METRIC, PRECOMPUTED
from gwmodels.problem.matrices import matrix_problem
from gwmodels.problem.plan import Plan, gromov_value
from gwmodels.readers.options import WARNING
from gwmodels.result.excess import excess_text
from gwmodels.result.result import Matching, Result, Status
from gwmodels.result.superposition import Superposition
from gwmodels.runtime.output import replacing
from gwmodels.solvers.methods import MATRIX_METHOD, PROVING_METHOD

JSON_VERSION = 1
SCALARS = "value lower_bound gap status method solver iterations cuts paper_objective"
SUPERPOSITION_SCALARS = "rmsd lower_bound gap status iterations cuts"
VERDICTS = {
    "rotation": "the rotation, proved",
    "reflection": "the reflection, proved: B is nearer to the mirror image of A",
    "neither": "neither: both fit as well, to within rounding and the tolerance",
    None: "not proved",
}


def record(result: Result, pair: Pair, with_matchings: bool) -> dict[str, Any]:
    """What --json prints. The summary shows part of it."""
    statistics = {
        name: None if value in (np.inf, -np.inf) else value
        for name, value in result.statistics._asdict().items()
    }
    facts = _shared_record(result, SCALARS, statistics=statistics, counters=dict(result.counters))
    facts["metric"] = pair.metric if pair.x.distances is None else PRECOMPUTED
    if pair.qap is not None:
        facts["permutation"] = np.asarray(result.permutation).tolist()
    elif pair.feature_cost is not None:
        entries = Plan.from_sparse(result.plan)
        cost = float(entries.masses @ pair.feature_cost[entries.rows, entries.columns])
        if pair.metric == DEFAULT_METRIC and result.x.distances is None and result.y.distances is None:
            geometric = gromov_value(result.x.points, result.y.points, entries)
        else:
            x, y = (replace(cloud, weights=np.ones(len(cloud))) for cloud in (result.x, result.y))
            geometric = matrix_problem(x, y, metric=pair.metric).mismatch(entries)
        facts["fused"] = {"alpha": pair.alpha, "gw_value": geometric, "feature_cost": cost}
    if (excess := result.initial_excess) is not None:
        facts["initial_plan"] = {"value": result.initial_value, "excess": excess if excess < np.inf else None}
    if with_matchings:
        facts["matchings"] = [{"value": m.value, "alignment": _alignment(m)} for m in result.matchings]
    return facts


def superposition_record(result: Superposition) -> dict[str, Any]:
    permutation = None if result.permutation is None else result.permutation.tolist()
    return _shared_record(result, SUPERPOSITION_SCALARS) | {"permutation": permutation}


def _shared_record(result: Result | Superposition, scalars: str, **more: Any) -> dict[str, Any]:
    clouds = [
        {"name": cloud.name, "points": len(cloud), "dimensions": cloud.points.shape[1], "notes": cloud.notes}
        for cloud in (result.x, result.y)
    ]
    return {
        "version": JSON_VERSION,
        **{name: getattr(result, name) for name in scalars.split()},
        "timings": result.timings._asdict(),
        **more,
        "clouds": clouds,
        "alignment": _alignment(result),
    }


def _alignment(matching: Matching) -> dict[str, Any] | None:
    if not matching.x.points.size:
        return None
    alignment = matching.alignment()
    return {
        "matrix": alignment.matrix.tolist(),
        "translation": alignment.translation.tolist(),
        **{name: getattr(alignment, name) for name in ("rmsd", "is_reflection", "undecided")},
    }


def summary(facts: dict[str, Any], rtol: float) -> str:
    rows = []
    for side, cloud in zip("AB", facts["clouds"], strict=True):
        rows.append((side, _size(cloud)))
        rows += [("", note) for note in cloud["notes"] if not note.startswith(WARNING)]  # Those were logged.
    if facts["metric"] not in (DEFAULT_METRIC, PRECOMPUTED):
        rows.append(("metric", facts["metric"]))
    work = "{method} on {solver}, {iterations} iterations, {timings[total]:.2f} s".format(**facts)
    rows += [
        ("status", f"{facts['status']} ({work})"),
        ("value", f"{facts['value']:.12g}"),
        ("lower bound", f"{facts['lower_bound']:.12g}"),
        ("gap", f"{facts['gap']:.2g} relative, {facts['value'] - facts['lower_bound']:.2g} absolute"),
    ]
    if facts["status"] == Status.OPTIMAL and facts["gap"] > rtol:
        rows.append(("", "optimal by the absolute gap, which is within --atol"))
    if facts["status"] == Status.BOUNDED:
        rows.append(("", "not proved optimal: the optimum lies between the lower bound and the value"))
        if facts["method"] in (MATRIX_METHOD, PROVING_METHOD):
            rows.append(("", _remedy(*(cloud["points"] for cloud in facts["clouds"]))))
    if fused := facts.get("fused"):
        text = "alpha {alpha:g}, with GW {gw_value:.10g} and feature cost {feature_cost:.10g}"
        rows.append(("fused", text.format(**fused)))
    if start := facts.get("initial_plan"):
        excess = excess_text(start["value"], facts["value"])
        rows.append(("initial plan", f"value {start['value']:.10g}, {excess}"))
    if "permutation" in facts:
        rows.append(("permutation", " ".join(map(str, facts["permutation"])) + " (counted from 0)"))
    else:
        rows.append(("alignment", _fit(facts["alignment"])))
    if reason := facts["alignment"] and facts["alignment"]["undecided"]:
        rows.append(("", f"reflection undecided: {reason}"))
    for number, matching in enumerate(facts.get("matchings", ()), 1):
        rows.append((f"matching {number}", f"value {matching['value']:.8g}, {_fit(matching['alignment'])}"))
    return _lines(rows)


def _remedy(n: int, m: int) -> str:
    if n * m > 60**2:
        return "for a proof, reduce both to one size of a few dozen points, as with --points 30"
    if n != m:
        return "--method sdp may tighten the bound; a proof mostly needs equal sizes and weights"
    return "--method sdp-branching closes the gap in time, unless split plans can win; sdp takes those too"


def superposition_summary(facts: dict[str, Any]) -> str:
    rows = [
        *zip("AB", map(_size, facts["clouds"]), strict=True),
        ("status", "{status} ({cuts} transport problems, {timings[total]:.2f} s)".format(**facts)),
        ("RMSD", f"{facts['rmsd']:.10g}"),
        ("lower bound", f"{facts['lower_bound']:.10g}"),
        ("alignment", _fit(facts["alignment"])),
    ]
    if hands := facts.get("hands"):
        text = "RMSD {rmsd:.10g}, lower bound {lower_bound:.10g}, {status}"
        rows += [(name, text.format(**hands[name])) for name in ("rotation", "reflection")]
        rows.append(("better hand", VERDICTS[hands["better"]]))
    return _lines(rows)


def _lines(rows: list[tuple[str, str]]) -> str:
    return "\n".join(f"{name:<13}{text}" for name, text in rows)


def _size(cloud: dict[str, Any]) -> str:
    noun = "point" if cloud["points"] == 1 else "points"
    return f"{cloud['name']}: {cloud['points']} {noun} {space_text(cloud['dimensions'])}"


def _fit(alignment: dict[str, Any] | None) -> str:
    if alignment is None:
        return "no alignment without coordinates"
    matrix = np.array(alignment["matrix"])
    kind = {True: "a reflection", False: "a rotation", None: "a rigid motion"}[alignment["is_reflection"]]
    if matrix.shape[0] != matrix.shape[1]:
        kind = "a linear map"
    elif alignment["is_reflection"] is False and len(matrix) in (2, 3):
        cosine = np.clip((matrix.trace() - len(matrix)) / 2 + 1, -1, 1)
        kind += f" of {np.degrees(np.arccos(cosine)):.1f} degrees, with no reflection"
    return f"RMSD {alignment['rmsd']:.4g} after {kind}"


def write_matching(matching: Matching, path: Path) -> None:
    """The plan as a dense .npy or sparse .npz, or else a table with a row for each pair of matched points."""
    ending = path.suffix.lower()
    with replacing(path) as file:
        if ending == ".npy":
            np.save(file, matching.plan.toarray())
        elif ending == ".npz":
            save_npz(file, matching.plan)
        else:
            delimiter = "\t" if ending == ".tsv" else ","
            file.writelines(f"{delimiter.join(map(str, row))}\n".encode() for row in _table(matching))


def _table(matching: Matching) -> list[list[Any]]:
    plan = matching.plan.tocoo()
    columns: dict[str, Any] = {"i": plan.row, "j": plan.col, "mass": plan.data}
    for index, side, cloud in (("i", "a", matching.x), ("j", "b", matching.y)):
        points = cloud.points[columns[index]]
        axes = "xyz" if points.shape[1] <= 3 else range(1, points.shape[1] + 1)
        columns |= {f"{side}_{axis}": values for axis, values in zip(axes, points.T, strict=False)}
        if cloud.indices is not None:
            columns[index] = cloud.indices[columns[index]]
    return [list(columns), *map(list, zip(*(values.tolist() for values in columns.values()), strict=True))]
