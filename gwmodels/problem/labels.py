"""Labels that a plan must keep: only like points may be matched."""

from collections import Counter

import numpy as np

from gwmodels.cloud.cloud import Cloud
from gwmodels.cloud.features import required_labels
from gwmodels.errors import InputError
from gwmodels.runtime.arrays import Ints

# Shares of one label that differ by less than this are taken for equal, so that rounded weights pass.
SAME_SHARE = 1e-9
# A longer formula would bury the message.
MOST_LABELS_NAMED = 20


def label_kinds(x: Cloud, y: Cloud) -> tuple[Ints, Ints]:
    """Each point's label as a number from 0. Refuses clouds that no plan can match label for label."""
    labels = [*required_labels(x, "x"), *required_labels(y, "y")]
    names, kinds = np.unique(labels, return_inverse=True)
    x_kinds, y_kinds = kinds[: len(x)], kinds[len(x) :]
    x_shares, y_shares = (np.bincount(k, c.weights, len(names)) for k, c in ((x_kinds, x), (y_kinds, y)))
    excess = abs(x_shares - y_shares) - SAME_SHARE * np.maximum(x_shares, y_shares)
    if excess.max() > 0:
        worst = excess.argmax()
        raise InputError(
            f"like labels cannot be matched, because the compositions differ: {x.name or 'x'} is {formula(x)} "
            f"and {y.name or 'y'} is {formula(y)}. {names[worst]} has {x_shares[worst]:.10g} of the weight in "
            f"the first and {y_shares[worst]:.10g} in the second"
        )
    return x_kinds, y_kinds


def formula(cloud: Cloud) -> str:
    """In Hill's order, such as C2H6O. Labels that are not written like elements are listed, as 2 tip + 3 root."""
    counts = Counter(cloud.labels or ())
    first = ("C", "H") if "C" in counts else ()
    names = sorted(counts, key=lambda name: (name not in first, name))[:MOST_LABELS_NAMED]
    rest = "..." if len(names) < len(counts) else ""
    if all(name.isalpha() and name.istitle() and len(name) <= 2 for name in names):
        return "".join(f"{name}{counts[name] if counts[name] > 1 else ''}" for name in names) + rest
    return " + ".join(f"{counts[name]} {name}" for name in names) + rest
