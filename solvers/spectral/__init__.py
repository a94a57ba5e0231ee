"""GW between any symmetric matrices: the leading eigenvectors are solved globally, and the rest is bounded."""
