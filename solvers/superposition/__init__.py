"""The least RMSD over all plans and rigid motions, by branching on the rotation."""
