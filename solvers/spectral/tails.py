"""What the eigenvalues outside the head can add to a score. The numbers are those of docs/proofs/spectral.md."""

import math
from typing import NamedTuple, Self

import numpy as np

from gwmodels.problem.spectrum import Spectrum
from gwmodels.runtime.arrays import Floats

# An axis that stands out of the tail by less than this share of the largest eigenvalue is left in it.
TIED = 1e-12


class Split(NamedTuple):
    """Each eigenvalue is its `tail` entry, which is at most `level`, plus its `head` entry if it has one."""

    head: Floats
    tail: Floats
    level: float
    rest: float
    """As in a `Spectrum`. It is at most the level."""

    @classmethod
    def of(cls, spectrum: Spectrum, axes: int) -> Self:
        """With at most this many in the head."""
        values = spectrum.values
        level = float(values[axes:].max(initial=spectrum.rest))
        level = float(values[values <= level + TIED * abs(values).max(initial=0)].max(initial=level))
        return cls(values[values > level] - level, values.clip(max=level), level, spectrum.rest)


def constant_tail(x: Split, y: Split) -> float:
    """The most by which Σ λ_p μ_q K_pq² exceeds the head's part. Inequalities 2 and 3."""
    return float(x.head.sum() * y.level + y.head.sum() * x.level) + _best_pairing(x, y)


def _best_pairing(x: Split, y: Split) -> float:
    """Eigenvalues of like sign pair in order, as far as that is known. Cauchy-Schwarz bounds the others."""
    paired, x_squares, y_squares = 0.0, x.rest**2, y.rest**2
    for u, v in _by_sign(x, y):
        known = min((u >= x.rest).sum(), (v >= y.rest).sum())
        paired += float(u[:known] @ v[:known])
        x_squares += float(u[known:] @ u[known:])
        y_squares += float(v[known:] @ v[known:])
    return paired + math.sqrt(x_squares) * math.sqrt(y_squares)


def concave_tail(x: Split, y: Split) -> Floats:
    """D ≥ 0, such that Σ D_pq K_pq² can be taken off the constant tail. Inequality 4, which needs whole spectra."""
    (u, v), (negative_u, negative_v) = _by_sign(x, y)
    n, m = len(x.tail), len(y.tail)
    alphas = _shares(u, v)[:n] + _shares(negative_u, negative_v)[:n][::-1]
    betas = _shares(v, u)[:m] + _shares(negative_v, negative_u)[:m][::-1]
    penalties = alphas[:, None] + betas - np.outer(x.tail, y.tail)
    penalties[: len(x.head)] += np.outer(x.head, y.level - y.tail)
    penalties[:, : len(y.head)] += np.outer(x.level - x.tail, y.head)
    return np.asarray(penalties.clip(0))


def _shares(u: Floats, v: Floats) -> Floats:
    """α, which with the β of (v, u) has α_p + β_q ≥ u_p v_q, and equality where p = q. Both must fall."""
    u, v = np.append(u, 0), np.append(v, 0)
    return np.cumsum((-np.diff(u) * (v[:-1] + v[1:]) / 2)[::-1])[::-1]


def _by_sign(x: Split, y: Split) -> list[tuple[Floats, Floats]]:
    """The sizes of the positive eigenvalues and then of the negative ones, falling, and padded with zeros."""
    size = max(len(x.tail), len(y.tail))

    def sizes(values: Floats) -> Floats:
        return np.append(values.clip(0), np.zeros(size - len(values)))

    return [(sizes(x.tail), sizes(y.tail)), (sizes(-x.tail[::-1]), sizes(-y.tail[::-1]))]
