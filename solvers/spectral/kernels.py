"""The two hot loops of the search for plans. They are compiled on first use, apart from the cutting planes'."""

import math

import numpy as np
from numpy.typing import NDArray

from gwmodels.compiler.jit import kernel
from gwmodels.compiler.simd import SINGLE_WIDTH, WIDTH, broadcast, larger, load, smaller, total, where_above
from gwmodels.runtime.arrays import Floats, Ints

Singles = NDArray[np.float32]

# The length of a list of neighbours, which six random bits choose from.
NEIGHBOURS = 64
# A swap that loses this many times the temperature is refused without a draw.
HOPELESS = 12.0


@kernel
def anneal(
    Cx: Singles,
    Cy: Singles,
    moved: Singles,
    unit: float,
    gains: Floats,
    x_neighbours: Ints,
    y_neighbours: Ints,
    partners: Ints,
    owners: Ints,
    temperatures: Floats,
    seed: int,
    halt: Ints,
) -> None:
    """Raise unit · Σ Cx[i, k] Cy[partners[i], partners[k]] + Σ gains[i, partners[i]], by a sweep at each temperature.

    `owners` is the inverse of `partners`, and moved[j, i] is Cy[j, partners[i]]. `gains` may be empty.
    """
    for temperature in temperatures:
        if halt[0]:
            return
        for turn in range(2 * len(partners)):
            seed = seed * 6364136223846793005 + 1442695040888963407  # Knuth's. Only its high bits are used.
            i, pick, chance = turn >> 1, (seed >> 58) & (NEIGHBOURS - 1), ((seed >> 34) & 0xFFFFFF) / 2**24
            j = partners[i]
            k = x_neighbours[i, pick] if turn & 1 else owners[y_neighbours[j, pick]]
            h = partners[k]
            lanes = broadcast(np.float32(0))
            for at in range(0, Cx.shape[1], SINGLE_WIDTH):
                lanes = lanes + (load(Cx[i], at) - load(Cx[k], at)) * (
                    load(moved[h], at) - load(moved[j], at)
                )
            bend = (Cx[i, i] + Cx[k, k] - 2 * Cx[i, k]) * (Cy[j, j] + Cy[h, h] - 2 * Cy[j, h])
            gain = unit * (2 * total(lanes) + bend)
            if len(gains):
                gain += (gains[i, h] - gains[i, j]) + (gains[k, j] - gains[k, h])
            if gain > 0 or (gain > -HOPELESS * temperature and chance < math.exp(gain / temperature)):
                partners[i], partners[k], owners[j], owners[h] = h, j, k, i
                for row in range(len(partners)):
                    moved[row, i], moved[row, k] = moved[row, k], moved[row, i]


@kernel
def auction(gains: Floats, prices: Floats, increments: Floats, owners: Ints, halt: Ints) -> None:
    """Give each column a row, for a total gain within the last increment a row of the most.

    Rows are padded for vectors, where the prices are infinite. If it is halted, `owners` is no permutation.
    """
    for increment in increments:
        for column in range(len(owners)):
            owners[column] = -1
        for newcomer in range(len(owners)):
            row = newcomer
            while row >= 0 and not halt[0]:
                firsts, seconds, places = broadcast(-np.inf), broadcast(-np.inf), broadcast(0.0)
                for at in range(0, len(prices), WIDTH):
                    profits = load(gains[row], at) - load(prices, at)
                    places = where_above(profits, firsts, float(at), places)
                    firsts, seconds = larger(firsts, profits), larger(seconds, smaller(firsts, profits))
                first, second, column = -np.inf, -np.inf, 0
                for lane in range(WIDTH):
                    second = max(second, seconds[lane], min(first, firsts[lane]))
                    if firsts[lane] > first:
                        first, column = firsts[lane], int(places[lane]) + lane
                prices[column] += first - second + increment
                row, owners[column] = owners[column], row
