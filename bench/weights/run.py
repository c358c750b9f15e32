"""Measure what an automatic lambda loses against the one picked with the ground truth.

    python bench/weights/run.py [PREFIX...]

It runs the studies whose names start with a prefix, such as "tv", "wavelet jpeg" or "time", or all.
Needs Go, NumPy, SciPy, Pillow and scikit-image.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import cameras
import models
import mosaics
import numpy as np
import scenes
from models import SETTINGS, TV, Array, Case, blur, photograph
from scipy import ndimage
from skimage import transform

Study = Callable[[np.random.Generator], Iterator[Case]]


def decibels(x: Array, truth: Array) -> float:
    return float(-10 * np.log10(np.mean((x - truth) ** 2)))


def run(folder: Path, case: Case, weight: float | None = None) -> dict[str, Any]:
    command = [f"{folder}/recon", "run", f"{folder}/p.toml", "--json"]
    if weight is None:
        np.save(folder / "y.npy", case.y)
        np.save(folder / "extra.npy", np.zeros(1) if case.extra is None else case.extra)
        axes = f'axes = "{case.axes}"\n' if case.axes else ""
        (folder / "p.toml").write_text(f'[input]\npath = "y.npy"\n{axes}[output]\npath = "x.npy"\n{case.pipeline}')
    else:
        command += ["--set", f"regularizer.0.lambda={weight}"]
    start = time.perf_counter()
    result: dict[str, Any] = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    result["wall"] = time.perf_counter() - start
    result["dB"] = decibels(np.load(folder / "x.npy"), case.truth)
    return result


def loss_and_gain(folder: Path, case: Case) -> tuple[float, float]:
    """Climb from the automatic lambda, by factors of √2, until two steps each way are worse.

    The gain is the automatic result's over the data, or infinite where the two cannot be compared.
    """
    auto = run(folder, case)
    scores = {0: auto["dB"]}
    while missing := [
        k for k in range(-40, 41) if abs(k - max(scores, key=scores.__getitem__)) <= 2 and k not in scores
    ]:
        scores[missing[0]] = run(folder, case, auto["lambda"] * 2 ** (missing[0] / 2))["dB"]
    best = max(scores, key=scores.__getitem__)
    lost = float(scores[best] - scores[0])
    chosen = f"lambda {auto['lambda']:.3g} by {auto['criterion']}, best at {2 ** (best / 2):.2f}×"
    print(f"  {case.name}: {chosen}, loss {lost:.2f} dB, {len(auto['warnings'])} warnings", flush=True)
    return lost, scores[0] - decibels(case.y, case.truth) if case.deblurs else np.inf


def timing(folder: Path, rng: np.random.Generator) -> None:
    """The search's cost is in solves: what it adds to a run, over a run with its lambda given."""
    for side in (256, 384, 512, 1024):
        x, cases = transform.resize(photograph("camera"), (side, side), order=3), []
        for sigma, noise in SETTINGS:
            y = ndimage.gaussian_filter(x, sigma) + noise * rng.standard_normal(x.shape)
            cases.append(Case(f"blur {sigma}", x, y.astype(np.float32), blur(sigma) + TV))
        counts = rng.poisson(300 * ndimage.gaussian_filter(x, 1.5)).astype(np.float32)
        for case in [*cases, Case("Poisson", 300 * x, counts, blur(1.5) + cameras.METHODS["poisson"])]:
            autos = [run(folder, case) for _ in range(5)]
            alone = statistics.median(run(folder, case, autos[0]["lambda"])["wall"] for _ in range(7))
            whole = statistics.median(auto["wall"] for auto in autos)
            print(f"time at {side}², {case.name}: {whole:.3f} s, {alone:.3f} s given, {whole / alone - 1:.1f} solves")


EXACT: list[Study] = [
    models.tv,
    models.discrepancy,
    models.poisson,
    models.spikes,
    models.ln_tv,
    models.ssr,
    models.graph,
]
STUDIES: dict[str, Study] = (
    cameras.STUDIES | scenes.STUDIES | mosaics.STUDIES | {f"exact {study.__name__}": study for study in EXACT}
)


def main() -> None:
    asked = tuple(sys.argv[1:]) or ("",)
    with tempfile.TemporaryDirectory() as name:
        subprocess.run(["go", "build", "-o", name, "./cmd/recon"], cwd=Path(__file__).resolve().parents[2], check=True)
        for title, study in STUDIES.items():
            if title.startswith(asked):
                losses, gains = np.array([loss_and_gain(Path(name), c) for c in study(np.random.default_rng(0))]).T
                figures = f"{len(losses)} cases, mean loss {losses.mean():.2f} dB, worst {losses.max():.2f} dB"
                print(f"{title}: {figures}, least gain over the data {gains.min():.2f} dB", flush=True)
        if "time".startswith(asked):
            timing(Path(name), np.random.default_rng(0))


if __name__ == "__main__":
    main()
