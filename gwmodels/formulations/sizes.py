"""The units and the size of each formulation."""

from typing import NamedTuple

# A model's W is this many times the problem's, and its w and objective the square of that. Solvers have
# absolute tolerances of 1e-9 at best, which would hide a relative gap of 1e-8 on clouds of unit size.
W_UNIT = 32.0
SCORE_UNIT = W_UNIT**2


class Size(NamedTuple):
    variables: int
    constraints: int
    nonzeros: int
    quadratic: bool

    @property
    def bytes(self) -> int:
        """Roughly what Pyomo and a solver hold before the search starts."""
        return 1000 * (self.variables + self.constraints) + 300 * self.nonzeros


def model_size(method: str, rows: int, columns: int, moments: int) -> Size:
    """The size of "direct-qp" or "milp1" for a plan of this shape and a W of `moments` entries."""
    entries = rows * columns
    products = moments * entries if method == "milp1" else 0
    return Size(
        variables=entries + moments + 1 + products,
        constraints=rows + columns + moments + 1 + 2 * products,
        nonzeros=(moments + 3) * entries + 6 * products,
        quadratic=method != "milp1",
    )
