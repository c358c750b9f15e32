"""Time the solver that "auto" takes beside every other that can take the problem: python bench/choice/run.py RECON

Each of the others is stopped once it has taken as long as auto. Needs NumPy, SciPy and scikit-image.
"""

import itertools
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage
from skimage import data

SOLVERS = ["cg", "active_set", "tv_denoising", "fista", "admm", "accelerated_lucy", "primal_dual"]
POSITIVE = ', {type = "nonnegative"}'
WAVELET = 'type = "l1", transform = {type = "wavelet"}'
Problem = tuple[str, Any, str]  # a name, the data and the pipeline


def traces(rng: np.random.Generator) -> Iterator[Problem]:
    u = (np.pi * 25 * 0.004 * np.arange(-25, 26)) ** 2
    spikes = rng.laplace(size=(150, 1000)) * (rng.random((150, 1000)) < 0.2)
    y = ndimage.convolve1d(spikes, (1 - 2 * u) * np.exp(-u), mode="constant") + 0.2 * rng.standard_normal(spikes.shape)
    operator = 'operator = [{type = "seismic_wavelet", wavelet = "ricker", frequency = 25, dt = 0.004}]\n'
    for weight, weights in itertools.product([2.9, 0.5, 0.2, 0.07, 0.02], ["", "data.weights = 2.0\n"]):
        pipeline = f'{operator}{weights}regularizer = [{{type = "l1", lambda = {weight}}}]\n'
        yield f"spikes, l1 {weight} {weights.strip()}", y / y.std(), pipeline


def pictures(rng: np.random.Generator) -> Iterator[Problem]:
    x = data.camera()[64:448, 64:448] / 255
    for sigma, boundary in [(0, ""), (1.5, "reflect"), (1.5, "open")]:
        clean = ndimage.gaussian_filter(x, sigma)
        y = clean + (0.01 if sigma else 0.1) * rng.standard_normal(x.shape)
        blur = f'operator = [{{type = "blur", sigma = {sigma}, boundary = "{boundary}"}}]\n' if sigma else ""
        usual = 0.001 if sigma else 0.08
        for name, values, term, penalty, weight, bounds in [
            ("tv", y, "", 'type = "tv"', usual, ""),
            ("strong tv", y, "", 'type = "tv"', 8 * usual, ""),
            ("tv, nonnegative", y, "", 'type = "tv"', usual, POSITIVE),
            ("tv, weights", y, "data.weights = 1.0\n", 'type = "tv"', usual, ""),
            ("wavelet", y, "", WAVELET, 2 * usual, ""),
            ("l1", np.maximum(y - 0.7, 0), "", 'type = "l1"', usual, POSITIVE),
            ("tikhonov", y, "", 'type = "tikhonov"', 0.01, ""),
            ("tikhonov, nonnegative", y - 0.3, "", 'type = "tikhonov"', 0.01, POSITIVE),
            ("huber tv", y, 'data = {type = "huber", delta = 0.05}\n', 'type = "tv"', usual, ""),
            ("poisson tv", rng.poisson(100 * clean) * 1.0, 'data.type = "poisson"\n', 'type = "tv"', 0.03, POSITIVE),
        ]:
            pipeline = f"{blur}{term}regularizer = [{{{penalty}, lambda = {weight}}}{bounds}]\n"
            yield f"blur {sigma} {boundary}, {name}", values, pipeline


def seconds(folder: Path, solver: str, limit: float) -> tuple[float, str]:
    """Return the least time of five solves, which is infinite for one that is refused or does not converge."""
    keys = ["--set", f"solver.type={solver}", "--set", f"solver.time_limit={limit}"]
    times = []
    for _ in range(5):
        run = subprocess.run(
            [Path(sys.argv[1]).resolve(), "run", "p.toml", "--json", *keys], cwd=folder, capture_output=True
        )
        if run.returncode or not (figures := json.loads(run.stdout))["converged"]:
            return np.inf, solver
        times.append(figures["seconds"])
    return min(times), figures["solver"]


def main() -> None:
    rng, ratios = np.random.default_rng(0), []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for title, y, pipeline in itertools.chain(traces(rng), pictures(rng)):
            np.save(folder / "y.npy", y.astype(np.float32))
            (folder / "p.toml").write_text(f'input.path = "y.npy"\noutput.path = "x.npy"\n{pipeline}')
            own, chosen = seconds(folder, "auto", 10)
            others = [seconds(folder, solver, min(own, 10)) for solver in SOLVERS if solver != chosen]
            least, best = min([(own, chosen), *others])
            ratios.append(own / least)
            print(f"{title}: {chosen} {own:.3f} s, {own / least:.2f} times {best}", flush=True)
    print(f"{sum(r <= 1.5 for r in ratios)} of {len(ratios)} are within 1.5 times; the worst is {max(ratios):.2f}")


if __name__ == "__main__":
    main()
