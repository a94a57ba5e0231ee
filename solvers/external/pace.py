"""How often a solver reports its bound."""

import time

# Seconds between reports: a tenth of the time so far, within these. More often draws a finer curve of the gap,
# and takes time from the solver.
SHORTEST, LONGEST = 0.01, 0.5


class Pace:
    def __init__(self) -> None:
        self.started = time.perf_counter()
        self.next = self.started + SHORTEST

    @property
    def interval(self) -> float:
        return min(max((time.perf_counter() - self.started) / 10, SHORTEST), LONGEST)

    def is_due(self) -> bool:
        now = time.perf_counter()
        if now < self.next:
            return False
        self.next = now + self.interval
        return True
