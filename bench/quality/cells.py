"""Compare the microscopy template with Richardson-Lucy at its best step, on sharp cells under a simulated detector.

    python bench/quality/cells.py RECON PICTURE.tif...

Each picture is binned by 2 to weaken its own noise, and is then the truth. Each plane of a file counts as one.
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

sys.path.append(str(Path(__file__).resolve().parents[1]))
# Imported by name, because these have no type stubs or lie beside this folder.
signal, tifffile, deconvolution = map(import_module, ["scipy.signal", "tifffile", "standard.deconvolution"])

# The mean count of the brightest pixel, and the widths of the Gaussian blurs.
PHOTONS, SIGMAS = (5, 50, 500), (1.5, 2.5)
REACH, SIDE, MOST_STEPS = 10, 276, 150


def scenes(paths: list[str]) -> Iterator[Any]:
    for path in paths:
        picture = tifffile.imread(path).astype(float)
        for plane in picture.reshape(-1, *picture.shape[-2:]):
            rows, columns = (min(SIDE, n // 2) for n in plane.shape)
            binned = plane[: 2 * rows, : 2 * columns].reshape(rows, 2, columns, 2).mean((1, 3))
            yield (binned - np.quantile(binned, 0.01)).clip(0)


def error_ratio(binary: Path, folder: Path, scene: Any, sigma: float, photons: int) -> float:
    """Return recon's squared error over Richardson-Lucy's least. The scene goes on past the frame."""
    taps = np.exp(-0.5 * (np.arange(-REACH, REACH + 1) / sigma) ** 2)
    psf = np.outer(taps, taps) / taps.sum() ** 2
    blurred = signal.fftconvolve(scene, psf, "valid").clip(0)
    gain = photons / blurred.max()
    y = np.random.default_rng(0).poisson(gain * blurred).astype(np.float32)
    truth = gain * scene[REACH:-REACH, REACH:-REACH]
    np.save(folder / "y.npy", y)
    np.save(folder / "psf.npy", psf)
    command = [str(binary), "run", "microscopy.toml", "-i", "y.npy", "-o", "x.npy", "--set=operator.0.kernel=psf.npy"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    least = min(np.sum((x - truth) ** 2) for x in deconvolution.richardson_lucy_iterates(y, psf, MOST_STEPS))
    return float(np.sum((np.load(folder / "x.npy") - truth) ** 2) / least)


def main(binary: Path, paths: list[str]) -> None:
    with tempfile.TemporaryDirectory() as name:
        subprocess.run([binary, "init", "microscopy"], cwd=name, check=True, capture_output=True)
        print("| Photons | Runs | Mean | Worst |\n|---|---|---|---|")
        for photons in PHOTONS:
            ratios = [error_ratio(binary, Path(name), x, sigma, photons) for x in scenes(paths) for sigma in SIGMAS]
            print(f"| {photons} | {len(ratios)} | {np.mean(ratios):.2f} | {max(ratios):.2f} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
