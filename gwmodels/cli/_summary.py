"""A result as text, as JSON and as a file."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import save_npz

from gwmodels.output import replacing
from gwmodels.result import Matching, Result


def record(result: Result) -> dict[str, Any]:
    return {
        "value": result.value,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "status": result.status,
    }


def summary(result: Result) -> str:
    return "\n".join(f"{name:<12} {value}" for name, value in record(result).items())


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
