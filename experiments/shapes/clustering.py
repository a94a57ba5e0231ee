"""The paper's route from distances to classes: k-means, and three scores."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gwmodels.cloud.checks import finite_array
from gwmodels.errors import InputError, import_extra
from gwmodels.runtime.arrays import Ints


class Scores(NamedTuple):
    """Agreement between clusters and known labels, from `cluster_scores`. Each score is 1 at best."""

    purity: float
    """The share of shapes that have the commonest label of their cluster."""
    adjusted_rand: float
    """The adjusted Rand index, which is about 0 for clusters drawn at random."""
    normalised_mutual_information: float
    """The mutual information of labels and clusters, divided by the mean of their entropies."""


def kmeans(features: ArrayLike, clusters: int, seed: int = 0) -> Ints:
    """Cluster shapes by the best of ten runs of scikit-learn's k-means. It needs the extra `cluster`.

    Args:
        features: A row for each shape, such as its distances to the landmarks of `gwmodels.pairwise`.
        clusters: How many clusters to make.
        seed: The seed of the starting centres.

    Returns:
        An array with the cluster of each row, counted from 0.
    """
    vectors = finite_array(features, "features")
    if vectors.ndim != 2 or not 1 <= clusters <= len(vectors):
        raise InputError(f"cannot make {clusters} clusters from features of shape {vectors.shape}")
    model = require_sklearn("cluster").KMeans(clusters, n_init=10, random_state=seed)
    return np.asarray(model.fit_predict(vectors), dtype=np.int64)


def cluster_scores(labels: ArrayLike, clusters: ArrayLike) -> Scores:
    """Measure how well clusters agree with known classes. It needs the extra `cluster`.

    Args:
        labels: The true class of each shape, as from `read_labels`.
        clusters: The cluster of each shape, as from `kmeans`.

    Returns:
        The `Scores`.
    """
    if np.ndim(labels) != 1 or np.shape(labels) != np.shape(clusters):
        raise InputError(f"labels have shape {np.shape(labels)}, but clusters have {np.shape(clusters)}")
    metrics = require_sklearn("metrics")
    counts = metrics.cluster.contingency_matrix(labels, clusters)
    return Scores(
        float(counts.max(axis=0).sum() / counts.sum()),
        float(metrics.adjusted_rand_score(labels, clusters)),
        float(metrics.normalized_mutual_info_score(labels, clusters)),
    )


def require_sklearn(module: str) -> Any:
    return import_extra(f"sklearn.{module}", "cluster", "clustering")
