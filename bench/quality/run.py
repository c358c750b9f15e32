"""Score each prior, untuned, beside scikit-image, the bm3d package and the DnCNN plugin.

    python bench/quality/run.py RECON [METHOD...]

It needs scikit-image, bm3d, scico and the plugin SDK. The photographs are the middle 192 by 192 pixels of eight of
scikit-image's at half size, on which no prior was tuned. Peers get the true noise, and recon does not. "speed" times
one denoising of 512 by 512, and "ramps" scores TV and TGV on piecewise smooth scenes.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

# Imported by name, because these have no type stubs.
ndimage, samples, restoration, transform = map(
    import_module, ["scipy.ndimage", "skimage.data", "skimage.restoration", "skimage.transform"]
)

SIDE = 192
PLUGINS = Path(__file__).resolve().parents[2] / "plugins/examples/learned"
PHOTOGRAPHS = ["astronaut", "camera", "chelsea", "coffee", "coins", "rocket", "brick", "immunohistochemistry"]
PRIORS = {
    "tv": 'type = "tv"',
    "tgv": 'type = "tgv"',
    "hessian": 'type = "hessian"',
    "wavelets": 'type = "l1", transform = {type = "wavelet", family = "haar", shift_invariant = true}',
    "patches": 'type = "patches"',
    "dncnn": 'type = "learned/dncnn"',
}
KEPT = np.random.default_rng(1).random((SIDE, SIDE)) < 0.5


@dataclass
class Task:
    """A measurement, as a function and as recon's operator, with scikit-image's way to undo it."""

    measure: Callable[[Any], Any]
    noise: float
    operator: str
    standard: Callable[[Any], Any]


def wiener(blur: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Return the self-tuned Wiener filter, on a picture that is mirrored so as to be periodic."""
    psf = blur(np.pad([[1.0]], 10))
    return lambda y: restoration.unsupervised_wiener(np.pad(y, (0, SIDE), "symmetric"), psf, rng=0)[0][:SIDE, :SIDE]


def gaussian(x: Any) -> Any:
    return ndimage.gaussian_filter(x, 1.6)


def motion(x: Any) -> Any:
    return ndimage.uniform_filter1d(x, 11)


TASKS = {
    "Denoising": Task(lambda x: x, 0.1, "", lambda y: restoration.denoise_nl_means(y, 5, 6, h=0.06, sigma=0.1)),
    "Gaussian blur": Task(gaussian, 0.01, '{type = "blur", sigma = 1.6}', wiener(gaussian)),
    "Motion blur": Task(motion, 0.01, '{type = "blur", kind = "motion", length = 11}', wiener(motion)),
    "Super-resolution": Task(
        lambda x: transform.downscale_local_mean(x, 2),
        0.01,
        '{type = "downsample", factor = 2}',
        lambda y: transform.rescale(y, 2, order=3),
    ),
    "Inpainting": Task(
        lambda x: x * KEPT,
        0.03,
        '{type = "mask", path = "kept.npy"}',
        lambda y: restoration.inpaint_biharmonic(y, ~KEPT),
    ),
}


def photograph(name: str) -> Any:
    x = getattr(samples, name)() / 255
    x = x.mean(2) if x.ndim == 3 else x
    x = x if min(x.shape) < 2 * SIDE else transform.downscale_local_mean(x, 2)
    top, left = (np.array(x.shape) - SIDE) // 2
    return x[top : top + SIDE, left : left + SIDE]


def ramps(seed: int) -> Any:
    """Return overlapping disks, each with a slope of its own."""
    rng, places = np.random.default_rng(seed), np.moveaxis(np.indices((SIDE, SIDE)), 0, -1) / SIDE
    x = 0.5 + (places - 0.5) @ rng.uniform(-0.6, 0.6, 2)
    for centre in rng.uniform(0.2, 0.8, (3, 2)):
        inside = np.linalg.norm(places - centre, axis=2) < rng.uniform(0.15, 0.3)
        x = np.where(inside, rng.uniform(0.2, 0.8) + (places - centre) @ rng.uniform(-1, 1, 2), x)
    return x


def solve(binary: Path, prior: str, operator: str, data: list[Any]) -> list[Any]:
    """Solve all pictures as one batch."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "kept.npy"), KEPT.astype(float))
        names = [f"y{k}.npy" for k in range(len(data))]
        for name, y in zip(names, data, strict=True):
            np.save(Path(folder, name), y.astype(np.float32))
        Path(folder, "p.toml").write_text(
            f'operator = [{operator}]\nregularizer = [{{{prior}}}]\noutput.path = "x.npy"\ninput.path = "y0.npy"'
        )
        subprocess.run(
            [binary, "batch", "p.toml", *names, "--out", "out", "--plugin-dir", PLUGINS],
            cwd=folder,
            check=True,
            capture_output=True,
        )
        return [np.load(Path(folder, "out", name)) for name in names]


def score(binary: Path, method: str, task: Task, scenes: list[Any]) -> float:
    rng = np.random.default_rng(0)
    data = [y + task.noise * rng.normal(size=y.shape) for y in map(task.measure, scenes)]
    if method == "scikit-image":
        results = list(map(task.standard, data))
    elif method == "bm3d":
        results = [import_module("bm3d").bm3d(y, task.noise) if not task.operator else np.nan for y in data]
    else:
        results = solve(binary, PRIORS[method], task.operator, data)
    return float(np.mean([-10 * np.log10(np.mean((x - truth) ** 2)) for x, truth in zip(results, scenes, strict=True)]))


def speed(binary: Path) -> None:
    """recon is timed as a whole process, and bm3d as one call."""
    for repeats in (1, 3.2):
        side = int(512 * repeats)
        y = np.tile(samples.camera() / 255, (4, 4))[:side, :side] + 0.1 * np.random.default_rng(0).normal(
            size=(side, side)
        )
        with tempfile.TemporaryDirectory() as folder:
            np.save(Path(folder, "y.npy"), y.astype(np.float32))
            Path(folder, "p.toml").write_text('input.path = "y.npy"\nregularizer = [{type = "patches"}]')
            command = ["/usr/bin/time", "-f", "%e s, %M kB", os.fspath(binary), "run", "p.toml", "-o", "x.npy"]
            runs = [subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True) for _ in range(3)]
            print(f"patches, {side}²:", min(run.stderr.splitlines()[-1] for run in runs))
        if repeats == 1:
            bm3d, start = import_module("bm3d").bm3d, time.perf_counter()
            bm3d(y, 0.1)
            print(f"bm3d, {side}²: {time.perf_counter() - start:.2f} s")


def main() -> None:
    binary = Path(sys.argv[1]).resolve()
    print("| Method |", " | ".join(TASKS), "| Mean |")
    for method in sys.argv[2:] or ["scikit-image", "bm3d", *PRIORS, "ramps", "speed"]:
        if method == "speed":
            speed(binary)
        elif method == "ramps":
            for prior in ("tv", "tgv"):
                scores = [score(binary, prior, TASKS[name], list(map(ramps, range(4)))) for name in list(TASKS)[:3]]
                print(f"| {prior} on ramps |", " | ".join(f"{s:.2f}" for s in scores), "|", flush=True)
        else:
            scores = [score(binary, method, task, list(map(photograph, PHOTOGRAPHS))) for task in TASKS.values()]
            print(f"| {method} |", " | ".join(f"{s:.2f}" for s in [*scores, np.mean(scores)]), "|", flush=True)


if __name__ == "__main__":
    main()
