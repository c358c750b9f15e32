"""Race recon against tuned NumPy: python bench/race/run.py

recon is timed as a whole process, from .npy to .npy, with default settings. The
peer's solve alone is timed, for as many steps as it needs to reach recon's objective.
Needs Linux, Go, NumPy, SciPy and scikit-image.
"""

import itertools
import statistics
import time

import harness
import numpy as np
import tuned
import workloads

REPEATS = 9


def main() -> None:
    work = workloads.deblurring()
    with harness.built() as folder:
        ours = harness.time_recon(folder, work.y, work.pipeline, REPEATS)
        target = work.objective(np.load(folder / "x.npy").astype(float))
    print(f"{work.title}, to an objective of {target:.4f}")
    print(f"recon: {ours.seconds:.3f} s for {ours.iterations} steps, in {ours.megabytes:.0f} MB")

    estimates = enumerate(tuned.tv_admm(work.y, 2, 0.001, 0.02), 1)
    steps = next(k for k, x in estimates if work.objective(x.astype(float)) <= target)
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        next(itertools.islice(tuned.tv_admm(work.y, 2, 0.001, 0.02), steps - 1, None))
        times.append(time.perf_counter() - start)
    theirs = statistics.median(times)
    print(f"tuned NumPy: {theirs:.3f} s for {steps} steps, {theirs / ours.seconds:.1f} times as long")


if __name__ == "__main__":
    main()
