"""
Cluster shapes
==============

``pairwise`` proves the Gromov-Wasserstein distance of every pair of shapes, and any method that takes a
distance matrix can then cluster them. The shapes are twelve simulated outlines with two, three or four lobes.
Each is turned at random and has its points shuffled, neither of which changes a distance.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.cluster.hierarchy import dendrogram, fcluster, linkage
from scipy.spatial.distance import squareform

import gwmodels

random = np.random.default_rng(0)


def outline(lobes, points=36):
    angles = random.permutation(np.linspace(0, 2 * np.pi, points, endpoint=False))
    radii = 1 + 0.4 * np.cos(lobes * angles + random.uniform(0, 2 * np.pi)) + random.normal(0, 0.03, points)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])


lobes = np.tile([2, 3, 4], 4)
shapes = [outline(count) for count in lobes]

result = gwmodels.pairwise(shapes, jobs=1)  # Without `jobs`, every core takes a share of the pairs.
tree = linkage(squareform(result.distances), method="average")
clusters = fcluster(tree, 3, criterion="maxclust")

for cluster in np.unique(clusters):
    print(
        f"cluster {cluster}: shapes {np.flatnonzero(clusters == cluster)}, lobes {lobes[clusters == cluster]}"
    )

figure, (above, below) = plt.subplots(
    2, figsize=(8, 4), height_ratios=[4, 1], sharex=True, layout="constrained"
)
leaves = dendrogram(tree, ax=above, no_labels=True, color_threshold=0)["leaves"]
above.set_ylabel("Gromov-Wasserstein distance")
for place, leaf in enumerate(leaves):  # The dendrogram's leaves stand at 5, 15, 25 and so on.
    below.scatter(*(3 * shapes[leaf] + [10 * place + 5, 0]).T, s=3, color=f"C{clusters[leaf]}")
below.set_aspect("equal")
below.set_axis_off()
plt.show()
