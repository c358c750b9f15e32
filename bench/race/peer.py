"""Time one peer on one workload, in a process of its own: peer.py WORKLOAD PEER FOLDER TARGET...

Prints, for each target objective, the steps and the median seconds that reach it. Only the
solver is timed: not imports, compilation, or the objective that tells when to stop.
"""

import itertools
import json
import pickle
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import libraries
import tuned
from workloads import Array, Workload

LIMIT = 80  # seconds of solving, after which a peer is stopped
Stepper = Callable[[Workload], Iterator[Array]]


def restarted(solve: Callable[[Workload, int], Array], work: Workload, target: float) -> tuple[int, float, bool]:
    """Search, to within 10%, for the steps of a solver that can only run from the start."""
    too_few, enough, best, steps = 0, 0, 0.0, 16
    while not enough or enough > 1.1 * too_few + 1:
        start = time.perf_counter()
        x = solve(work, steps)
        seconds = time.perf_counter() - start
        if work.objective(x) <= target:
            enough, best = steps, seconds
        elif not enough and seconds > LIMIT / 2:
            return steps, seconds, False
        else:
            too_few = steps
        steps = (too_few + enough) // 2 if enough else max(2 * steps, int(min(4, LIMIT / seconds) * steps))
    return enough, best, True


def started(peer: Stepper, work: Workload, compiles: bool) -> Iterator[Array]:
    estimates = peer(work)
    if compiles:
        next(estimates)
    return estimates


def stepped(peer: Stepper, compiles: bool, work: Workload, targets: list[float]) -> list[tuple[int, float, bool]]:
    next(peer(work))  # imports, and plans its transforms
    found: list[int] = []
    estimates, times = started(peer, work, compiles), [0.0]
    while len(found) < len(targets) and times[-1] < LIMIT:
        start = time.perf_counter()
        x = next(estimates)
        times.append(times[-1] + time.perf_counter() - start)
        if (steps := len(times) - 1) % (1 + steps // 50) == 0:
            objective = work.objective(x)
            found += [steps for target in targets[len(found) :] if objective <= target]
    runs = [times]
    for _ in range(min(6, int(8 / times[-1]))):
        estimates = itertools.islice(started(peer, work, compiles), len(times) - 1)
        start = time.perf_counter()
        runs.append([0.0, *(time.perf_counter() - start for _ in estimates)])
    ends = [(steps, True) for steps in found] + [(len(times) - 1, False)] * (len(targets) - len(found))
    return [(steps, statistics.median(run[steps] for run in runs), reached) for steps, reached in ends]


def stepping(peer: Callable[..., Iterator[Array]], compiles: bool = False, **settings: float) -> Callable[..., object]:
    return partial(stepped, partial(peer, **settings), compiles)


def restarting(solve: Callable[[Workload, int], Array]) -> Callable[..., object]:
    return lambda work, targets: [restarted(solve, work, targets[-1])]


PEERS = {
    "A": {
        "NumPy": stepping(tuned.tv_admm, rho=0.03),
        "SCICO": stepping(libraries.scico_tv, compiles=True, rho=0.03),
        "PyProximal": stepping(libraries.pyproximal_tv, dual_step=0.015),
        "DeepInverse": stepping(libraries.deepinv_tv, dual_step=0.015),
    },
    "B": {
        "NumPy": stepping(tuned.tv_admm, rho=4),
        "SCICO": stepping(libraries.scico_tv, compiles=True, rho=4),
        "scikit-image": restarting(libraries.skimage_tv),
    },
    "C": {"NumPy": stepping(tuned.fista), "PyLops": stepping(libraries.pylops_fista)},
    "D": {"NumPy": stepping(tuned.accelerated_lucy), "scikit-image": restarting(libraries.skimage_lucy)},
    "E": {
        "NumPy": stepping(tuned.open_admm, data_rho=0.1, tv_rho=0.05, bound_rho=0.001),
        "SCICO": stepping(libraries.scico_open, compiles=True, dual_step=0.1, stress=0.35),
    },
    "F": {"NumPy": stepping(tuned.poisson_admm, data_rho=0.06, tv_rho=0.003, bound_rho=0.0003)},
}

if __name__ == "__main__":
    letter, name, folder, *goals = sys.argv[1:]
    workload = pickle.loads((Path(folder) / "workload.pickle").read_bytes())
    print(json.dumps(PEERS[letter][name](workload, [float(goal) for goal in goals])))
