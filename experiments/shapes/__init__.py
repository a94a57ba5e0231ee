"""Collections of shapes: distance matrices, landmarks and clustering."""

from gwmodels.experiments.shapes.clustering import Scores, cluster_scores, kmeans
from gwmodels.experiments.shapes.labels import read_labels

__all__ = ["Scores", "cluster_scores", "kmeans", "read_labels"]
