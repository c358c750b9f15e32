"""Race recon against tuned NumPy: python bench/race/run.py

recon is timed as a whole process, from .npy to .npy, with default settings. The
peer's solve alone is timed, for as many steps as it needs to reach recon's objective.
Needs Go, NumPy, SciPy and scikit-image.
"""

import itertools
import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import tuned
import workloads

REPEATS = 9
ROOT = Path(__file__).resolve().parents[2]


def main() -> None:
    work = workloads.deblurring()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run(["go", "build", "-o", folder, "./cmd/recon", "./bench/measure"], cwd=ROOT, check=True)
        np.save(folder / "y.npy", work.y)
        (folder / "p.toml").write_text(f'[input]\npath = "y.npy"\n[output]\npath = "x.npy"\n{work.pipeline}')
        command = [f"{folder}/measure", f"{folder}/recon", "run", f"{folder}/p.toml"]
        runs = [json.loads(subprocess.check_output(command)) for _ in range(REPEATS)]
        target = work.objective(np.load(folder / "x.npy").astype(float))
    ours = statistics.median(run["seconds"] for run in runs)
    print(f"recon: {ours:.3f} s, {max(run['peak_bytes'] for run in runs) / 1e6:.0f} MB, objective {target:.5f}")

    estimates = enumerate(tuned.tv_admm(work.y, 2, 0.001, 0.02), 1)
    steps = next(k for k, x in estimates if work.objective(x.astype(float)) <= target)
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        next(itertools.islice(tuned.tv_admm(work.y, 2, 0.001, 0.02), steps - 1, None))
        times.append(time.perf_counter() - start)
    theirs = statistics.median(times)
    print(f"tuned NumPy: {theirs:.3f} s for {steps} steps, {theirs / ours:.1f} times as long")


if __name__ == "__main__":
    main()
