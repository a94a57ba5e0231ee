"""From distances between shapes to classes: labels, clustering and scores."""

from gwmodels.experiments.shapes.clustering import Scores, cluster_scores, kmeans
from gwmodels.experiments.shapes.labels import read_labels

__all__ = ["Scores", "cluster_scores", "kmeans", "read_labels"]
