"""How far a value lies above the best one, in words."""

# Beyond this the ratio only shows how near to 0 the best value is.
LARGEST_RATIO = 1000


def excess_text(value: float, best: float) -> str:
    """A percentage up to twice the best, then a multiple, and a difference where neither would mean much."""
    excess = max(value - best, 0.0)
    if best <= 0 or value >= LARGEST_RATIO * best:
        return f"{excess:.3g} above the best"
    if excess < best:
        return f"{round(100 * excess / best, 2):.3g}% above the best"
    return f"{float(f'{value / best:.3g}'):g} times the best"
