"""The kinds of trial in a stress run, and running them on several processes."""

import logging
import multiprocessing
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

from gwmodels.experiments.stress.audit import audit
from gwmodels.experiments.stress.audit_instances import SEARCHES, audit_instance
from gwmodels.experiments.stress.checks import check
from gwmodels.experiments.stress.coarse import coarse_levels
from gwmodels.experiments.stress.instances import hostile_instance
from gwmodels.experiments.stress.large_checks import check_large
from gwmodels.experiments.stress.large_instances import WAYS, large_instance
from gwmodels.experiments.stress.matrices import audit_stage, check_matrices, stage_instance
from gwmodels.experiments.stress.matrix_instances import hostile_matrices
from gwmodels.experiments.stress.semidefinite import audit_tree, check_semidefinite, tree_instance
from gwmodels.experiments.stress.superposition import check_superposition, hostile_superposition

# Matrices and a superposition cost several small solves, and an audit more, so only one seed in this many gets one.
MATRICES_EVERY, SUPERPOSE_EVERY, AUDIT_EVERY = 4, 10, 20
# Trials sent to a process at once: less overhead against later news of a fault.
CHUNK = 5
KINDS: dict[str, tuple[Callable[[int], Any], Callable[[Any], tuple[str, list[str]]]]] = {
    "small": (hostile_instance, check),
    "matrices": (hostile_matrices, check_matrices),
    "semidefinite": (hostile_matrices, check_semidefinite),
    "superposition": (hostile_superposition, check_superposition),
    **{f"large, {way}": (large_instance, check_large) for way in WAYS},
    **{f"audit, {search}": (partial(audit_instance, search), audit) for search in SEARCHES},
    "audit, spectral": (stage_instance, audit_stage),
    "audit, sdp": (tree_instance, audit_tree),
}


class Trial(NamedTuple):
    kind: str
    seed: int


class Finding(NamedTuple):
    trial: Trial
    shapes: str
    ending: str
    """How the solves ended, or "wrong"."""
    faults: list[str]


def list_trials(small: int, large: int, first_seed: int) -> list[Trial]:
    """The kinds are interleaved, so a run that is cut short has tried each."""
    small_seeds, large_seeds = (range(first_seed, first_seed + count) for count in (small, large))
    groups = (
        [Trial("small", seed) for seed in small_seeds],
        [Trial("matrices", seed) for seed in small_seeds if seed % MATRICES_EVERY == 0],
        [Trial("semidefinite", seed) for seed in small_seeds if seed % AUDIT_EVERY == 0],
        [Trial("superposition", seed) for seed in small_seeds if seed % SUPERPOSE_EVERY == 0],
        [Trial(f"large, {WAYS[seed % len(WAYS)]}", seed) for seed in large_seeds],
        *(
            [Trial(f"audit, {search}", seed) for seed in small_seeds if seed % AUDIT_EVERY == 0]
            for search in (*SEARCHES, "spectral", "sdp")
        ),
    )
    places = {trial: index / len(group) for group in groups for index, trial in enumerate(group)}
    return sorted(places, key=places.__getitem__)


def run_trial(trial: Trial) -> Finding:
    make, examine = KINDS[trial.kind]
    instance = make(trial.seed)
    # Hostile clouds draw warnings, which would bury the faults.
    logging.disable(logging.WARNING)
    try:
        # For half of the seeds, in any arithmetic progression of them.
        with coarse_levels(is_forced=trial.seed.bit_count() % 2 == 1) as wrong_levels:
            ending, faults = examine(instance)
        faults += wrong_levels
    except Exception:
        ending, faults = "", [traceback.format_exc()]
    finally:
        logging.disable(logging.NOTSET)
    return Finding(trial, instance.kind, "wrong" if faults else str(ending), faults)


def run_trials(trials: Sequence[Trial], jobs: int) -> Iterator[Finding]:
    if jobs == 1:
        yield from map(run_trial, trials)
        return
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(run_trial, trials, chunksize=CHUNK)
