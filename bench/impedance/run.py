"""Race recon's seismic_impedance against PyLops' post-stack inversion, in error and time.

    python bench/impedance/run.py RECON

The error is the distance from the true impedance, as a share of the background's. recon chooses its own weight and is
timed as a whole process. PyLops gets the best of several weights, picked with the truth, and only that solve is timed.
Each gets traces made by its own model: PyLops takes centred differences, and recon forward ones.
"""

import subprocess
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

# Imported by name, because these have no type stubs.
poststack, ndimage = map(import_module, ["pylops.avo.poststack", "scipy.ndimage"])

TRACES, SAMPLES, DT, FREQUENCY, NOISE = 100, 300, 0.004, 30, 0.1
PIPELINE = f"""
input.path = "y.npy"
operator = [{{type = "seismic_impedance", frequency = {FREQUENCY}, dt = {DT}, background = "background.npy"}}]
regularizer = [{{type = "tv"}}]
output.path = "z.npy"
"""


def simulate(wavelet: Any, centred: bool) -> tuple[Any, Any, Any]:
    """Return folded, blocky log impedance, its smooth background, and the noisy traces."""
    rng = np.random.default_rng(0)
    column = np.log(4000) + np.cumsum(0.1 * rng.laplace(0.1, 1, 2 * SAMPLES) * (rng.random(2 * SAMPLES) < 0.05))
    starts = 100 + 0.2 * np.arange(TRACES) + 8 * np.sin(np.arange(TRACES) / 20)
    logs = np.array([column[int(start) :][:SAMPLES] for start in starts])
    differences = np.gradient(logs, axis=1) if centred else np.diff(logs, append=logs[:, -1:])
    traces = ndimage.convolve1d(differences / 2, wavelet, mode="constant")
    background = ndimage.gaussian_filter1d(logs, 20, mode="nearest")
    return logs, background, traces + NOISE * traces.std() * rng.normal(size=traces.shape)


def run_recon(binary: str, background: Any, traces: Any) -> tuple[Any, float]:
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "y.npy"), traces)
        np.save(Path(folder, "background.npy"), np.exp(background))
        Path(folder, "p.toml").write_text(PIPELINE)
        start = time.perf_counter()
        subprocess.run([Path(binary).resolve(), "run", "p.toml"], cwd=folder, check=True, capture_output=True)
        return np.load(Path(folder, "z.npy")), time.perf_counter() - start


def run_pylops(wavelet: Any, background: Any, traces: Any, **settings: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    logs, _ = poststack.PoststackInversion(traces.T, wavelet / 2, m0=background.T, **settings)
    return np.exp(logs.T), time.perf_counter() - start


def main() -> None:
    phase = (np.pi * FREQUENCY * DT * np.arange(-25, 26)) ** 2
    wavelet = (1 - 2 * phase) * np.exp(-phase)
    logs, background, traces = simulate(wavelet, centred=False)

    def error(z: Any) -> float:
        return float(np.linalg.norm(z - np.exp(logs)) / np.linalg.norm(np.exp(background) - np.exp(logs)))

    given = (wavelet, *simulate(wavelet, centred=True)[1:])
    blocky = {"mu": 1, "niter_outer": 10, "niter_inner": 5, "iter_lim": 10}
    for name, tries in {
        "recon": [run_recon(sys.argv[1], background, traces)],
        "PyLops, least squares": [run_pylops(*given, epsR=w, epsI=1e-4, iter_lim=300) for w in (0.01, 0.03, 0.1, 0.3)],
        "PyLops, blocky": [run_pylops(*given, epsR=0.05, epsRL1=w, **blocky) for w in (0.01, 0.03, 0.1, 0.3)],
    }.items():
        z, seconds = min(tries, key=lambda result: error(result[0]))
        print(f"| {name} | {error(z):.2f} | {seconds:.2f} |", np.round([error(z) for z, _ in tries], 2))


if __name__ == "__main__":
    main()
