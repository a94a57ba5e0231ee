"""One transport problem, solved from warm prices and only as exactly as its cut needs."""

import math
from typing import Any, NamedTuple

import numpy as np

from gwmodels.compiler.jit import IS_PLAIN, by_reference, inlined, subroutine
from gwmodels.compiler.shared_kernel import SharedKernel, call_shared
from gwmodels.problem.plan import Plan
from gwmodels.runtime.arrays import Floats, Ints
from gwmodels.transport.auction import Auction, make_auction, run_auction
from gwmodels.transport.basis import Basis, make_basis
from gwmodels.transport.duals import Duals, TransportData, dual_bound, gain, make_duals, set_direction
from gwmodels.transport.gaussian_prices import correct_blend
from gwmodels.transport.price_memory import (
    PriceMemory,
    PricePredictor,
    make_memory,
    make_predictor,
    predict_prices,
)
from gwmodels.transport.simplex import initial_basis, read_plan, simplex_round
from gwmodels.transport.sinkhorn import Sinkhorn, estimate_moments, make_sinkhorn, rough_bound

# Shares of the margin between a bound and its target. Looser cuts are cheaper, but more of them are needed.
DUALITY_GAP = 0.3
AUCTION_STEP = 0.15
SIMPLEX_RADIUS = 0.5
SIMPLEX_ACCURACY = 0.1
# The simplex may stop with this share of the mass unplaced, if no plan is wanted.
UNPLACED = 0.05
# An auction that has not got there by then is up against ties, which do not trouble the simplex.
MAX_AUCTIONS = 6
# Guards against running for ever. Neither is met in practice.
MAX_DOUBLINGS = 200
MAX_SIMPLEX_ROUNDS = 2000
# A radius beyond the data's `reach` scatters the prices, so it doubles only after one round for every so many columns.
COLUMNS_PER_ROUND = 150


# What a caller wants beside the bound: a plan if the bound is above the target, (W, w) or an estimate of it in that
# case, or that in every case. The last wants only what rough prices prove, and gets UNSETTLED if they do not do.
PLAN_IF_ABOVE, ESTIMATE_IF_ABOVE, ESTIMATE, ROUGH_BOUND = range(4)
ESTIMATED, UNSETTLED = -1, -2


@by_reference
class TransportWorkspace(NamedTuple):
    """Everything that one thread needs to solve transport problems."""

    duals: Duals
    predictor: PricePredictor
    sinkhorn: Sinkhorn
    auction: Auction
    """Empty unless the problem is an assignment."""
    basis: Basis
    centres: Floats
    plan: Plan
    """Room for the entries of the last plan."""
    point: Floats
    """Its (W, w)."""
    solver: Ints
    """The entry of `shared_solver`."""


def make_workspace(data: TransportData, is_assignment: bool, gibbs_bytes: float) -> TransportWorkspace:
    duals, dimensions = make_duals(data), data.x.shape[1] * data.y.shape[1]
    entries = len(data.a) + len(data.b)
    workspace = TransportWorkspace(
        duals,
        make_predictor(dimensions),
        make_sinkhorn(data, duals, gibbs_bytes),
        make_auction(len(data.a) if is_assignment else 0),
        make_basis(len(duals.prices)),
        np.zeros(len(data.b)),
        Plan(np.zeros(entries, np.int64), np.zeros(entries, np.int64), np.zeros(entries)),
        np.zeros(dimensions + 1),
        shared_solver.entry,
    )
    if shared_solver.wants_linking:
        memory, direction = make_memory(dimensions, len(data.b), 1), np.zeros(dimensions)
        shared_solver.link(data, workspace, memory, direction, 0.0, 0.0, 0.0, ESTIMATE)
    return workspace


def _solve(
    data: TransportData,
    workspace: TransportWorkspace,
    memory: PriceMemory,
    direction: Floats,
    target: float,
    accuracy: float,
    looseness: float,
    wanted: int,
) -> tuple[float, float, int]:
    """Bound h(Z) = max 2⟨Z, W⟩ + w from above, starting from the prices in `memory`.

    Return the bound, how far it likely is above h(Z), and the length of `workspace.plan`. That is 0 if there is no
    plan, and ESTIMATED if `workspace.point` holds an estimate in its place. The bound's error is a small share of its
    distance from `target`, or else under `accuracy`. It is infinite if the data's `halt` cut it short.
    A target of NaN asks for `accuracy` in any case, and counts as lying below the bound. Sinkhorn's
    iteration is tried first, to the share `looseness`.
    """
    if wanted == ROUGH_BOUND and (math.isnan(target) or not memory.written[0]):
        return np.inf, 0.0, UNSETTLED
    duals, sinkhorn, point = workspace.duals, workspace.sinkhorn, workspace.point
    distance, excess = predict_prices(memory, workspace.predictor, direction, duals.prices)
    if len(sinkhorn.best_prices):
        correct_blend(data, duals, memory, workspace.predictor, direction)
    price_error = distance + excess
    if data.has_shortlists or (memory.written[0] and (wanted != PLAN_IF_ABOVE or not math.isnan(target))):
        level, excess, suffices = rough_bound(
            data, duals, sinkhorn, direction, distance, excess, target, accuracy, looseness
        )
        price_error = excess if level < np.inf else price_error
        if suffices and level <= target and wanted != ESTIMATE:
            return level, excess, 0
        if suffices and wanted in (ESTIMATE_IF_ABOVE, ESTIMATE):
            estimate_moments(data, sinkhorn, point)
            # A bound above the target must show in the estimate, or its caller would ask the same again.
            point[-1] = level if level > target else level - excess
            for entry in range(len(direction)):
                point[-1] -= 2 * direction[entry] * point[entry]
            return level, excess, ESTIMATED
    if wanted == ROUGH_BOUND:
        return np.inf, 0.0, UNSETTLED
    set_direction(data, duals, direction)
    level, entries = _solve_exactly(data, workspace, direction, price_error, target, accuracy)
    return level, 0.0, entries


def _call_shared(*arguments: Any) -> Any:
    return call_shared(arguments[1].solver, (0.0, 0.0, 0), arguments)


shared_solver = SharedKernel(_solve)
solve_transport = subroutine(_solve) if IS_PLAIN else inlined(_call_shared)


@inlined
def _solve_exactly(
    data: TransportData,
    workspace: TransportWorkspace,
    direction: Floats,
    price_error: float,
    target: float,
    accuracy: float,
) -> tuple[float, int]:
    """By auction, and then by network simplex, from prices that are thought to be within `price_error` of right."""
    duals, plan, size = workspace.duals, workspace.plan, len(workspace.auction.owners)
    level = dual_bound(data, duals, np.inf)
    if level == np.inf:
        return level, 0
    margin = max(_margin(level, target, accuracy), price_error)

    step = AUCTION_STEP * margin
    for _ in range(MAX_AUCTIONS if size else 0):
        is_complete = run_auction(data, duals, workspace.auction, step)
        level = dual_bound(data, duals, 0.0)
        if not is_complete or level == np.inf:
            return level, 0
        margin = _margin(level, target, accuracy)
        for column, row in enumerate(workspace.auction.owners):
            plan.rows[column], plan.columns[column], plan.masses[column] = row, column, data.a[row]
        if level - _project(data, workspace, direction, size) <= DUALITY_GAP * margin:
            return level, size
        step = max(step / 8, min(step / 2, AUCTION_STEP * margin))

    initial_basis(data, duals, workspace.basis)
    reach = data.reach
    patience = 1 + len(data.b) // COLUMNS_PER_ROUND if reach < np.inf else 1
    radius, entries, unplaced = min(SIMPLEX_RADIUS * margin, reach), 0, 1.0
    for rounds in range(min(MAX_DOUBLINGS * patience, MAX_SIMPLEX_ROUNDS)):
        round_accuracy = SIMPLEX_ACCURACY * min(margin, max(radius, reach) / SIMPLEX_RADIUS)
        drop = simplex_round(data, duals, workspace.basis, workspace.centres, radius, round_accuracy)
        level = dual_bound(data, duals, drop)
        if level == np.inf:
            return level, 0
        margin = _margin(level, target, accuracy)
        entries, unplaced, worth = read_plan(data, duals, workspace.basis, plan)
        # The last term is what one more round could gain.
        gap = level - _project(data, workspace, direction, entries) - worth + 2 * unplaced * radius
        is_enough = unplaced == 0 or (level < target and unplaced < UNPLACED)
        if (is_enough and gap <= DUALITY_GAP * margin) or data.halt[0]:
            break
        if unplaced > 0 and (2 * radius <= reach or (rounds + 1) % patience == 0):
            radius *= 2
    return level, entries if unplaced == 0 else 0


@inlined
def _margin(level: float, target: float, accuracy: float) -> float:
    margin = abs(target - level)
    # Steps in proportion to a huge feature cost would leave the prices too large to be accurate later.
    return min(margin, 2 + 1e-6 * margin) if margin > accuracy else accuracy


@subroutine
def _project(data: TransportData, workspace: TransportWorkspace, direction: Floats, entries: int) -> float:
    """Set `workspace.point` from `workspace.plan`, and return the plan's gain."""
    rows, columns, masses = workspace.plan
    y_axes, earned = data.y.shape[1], 0.0
    for entry in range(entries):
        earned += masses[entry] * gain(data, workspace.duals, rows[entry], columns[entry])
    workspace.point[-1] = earned
    for axis in range(len(workspace.point) - 1):
        i, j, moment = axis // y_axes, axis % y_axes, 0.0
        for entry in range(entries):
            moment += masses[entry] * data.x[rows[entry], i] * data.y[columns[entry], j]
        workspace.point[axis] = 2 * moment
        workspace.point[-1] -= 4 * moment * direction[axis]
    return earned
