"""The paper's route from distances to classes: k-means, and three scores."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gwmodels.cloud.cloud import finite_array
from gwmodels.errors import InputError, import_extra
from gwmodels.runtime.arrays import Ints


class Scores(NamedTuple):
    """Agreement between clusters and known labels. Each is 1 at best."""

    purity: float
    adjusted_rand: float
    normalised_mutual_information: float


def kmeans(features: ArrayLike, clusters: int, seed: int = 0) -> Ints:
    """The cluster of each row, from the best of ten runs of k-means."""
    vectors = finite_array(features, "features")
    if vectors.ndim != 2 or not 1 <= clusters <= len(vectors):
        raise InputError(f"cannot make {clusters} clusters from features of shape {vectors.shape}")
    model = require_sklearn("cluster").KMeans(clusters, n_init=10, random_state=seed)
    return np.asarray(model.fit_predict(vectors), dtype=np.int64)


def cluster_scores(labels: ArrayLike, clusters: ArrayLike) -> Scores:
    """Purity is the share of shapes that have the commonest label of their cluster."""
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
