"""
Superpose molecules
===================

``superpose`` proves the least root mean square deviation (RMSD) over all rigid motions and all matchings of
the atoms, so their order in a file does not matter. Here an atom may go to any other of its element, whatever
its bonds. The molecules are idealised conformers of 1,2-dichloroethane, built from typical bond lengths and
tetrahedral angles. Its two gauche forms are mirror images: a reflection makes them coincide, and no rotation
does.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

import gwmodels

BOND_TO_CARBON = {"C": 1.53, "Cl": 1.79, "H": 1.09}  # In ångströms.
random = np.random.default_rng(0)


def conformer(torsion):
    """With this Cl-C-C-Cl angle in degrees, turned at random and with its atoms shuffled."""
    atoms = []
    for side, first in ((-1, 0), (1, torsion)):
        carbon = np.array([0, 0, side * BOND_TO_CARBON["C"] / 2])
        atoms.append(("C", carbon))
        for element, angle in zip(("Cl", "H", "H"), np.radians(first + np.array([0, 120, 240])), strict=True):
            direction = np.array([8**0.5 * np.cos(angle), 8**0.5 * np.sin(angle), side]) / 3
            atoms.append((element, carbon + BOND_TO_CARBON[element] * direction))
    labels, points = zip(*(atoms[k] for k in random.permutation(len(atoms))), strict=True)
    turned = Rotation.from_quat(random.normal(size=4)).apply(points)
    return gwmodels.Cloud(turned, np.ones(len(atoms)), labels=labels)


reference = conformer(60)
others = {"gauche+": conformer(60), "gauche-": conformer(-60), "anti": conformer(180)}

print("RMSD to gauche+   rotations   with reflections")
fits, mirrored = {}, {}
for name, other in others.items():
    fits[name] = gwmodels.superpose(other, reference, match_labels=True)
    mirrored[name] = gwmodels.superpose(other, reference, match_labels=True, mirror=True)
    print(f"{name:15}{fits[name].rmsd:12.4f}{mirrored[name].rmsd:19.4f}   {fits[name].status}")


def draw(axes, points, labels, colour):
    labels = np.array(labels)
    for carbon, atom in np.argwhere(cdist(points[labels == "C"], points) < 1.9):
        axes.plot(*np.transpose([points[labels == "C"][carbon], points[atom]]), color=colour)
    axes.scatter(*points.T, s=[{"C": 70, "Cl": 170, "H": 25}[label] for label in labels], color=colour)


figure, row = plt.subplots(1, 3, figsize=(8, 3), subplot_kw={"projection": "3d"}, layout="constrained")
for axes, (name, other) in zip(row, others.items(), strict=True):
    draw(axes, reference.points, reference.labels, "tab:orange")
    draw(axes, fits[name].alignment().apply(other.points), other.labels, "tab:blue")
    axes.set(title=f"{name}: {fits[name].rmsd:.2f} Å", aspect="equal")
    axes.set_axis_off()
plt.show()
