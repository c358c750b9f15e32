"""Score the estimates of a blur on photographs.

    python bench/blind/run.py RECON sizes [PICTURE...]
    python bench/blind/run.py RECON shake KERNELS.mat [PICTURE...]

The pictures are by default scikit-image's, on which nothing was tuned. KERNELS.mat is a MAT v7.3 file with a cell
array "kernels". Each kernel gets the next picture.
"""

import io
import json
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

# Imported by name, because these have no type stubs.
signal, ndimage, h5py = map(import_module, ["scipy.signal", "scipy.ndimage", "h5py"])
images, samples = map(import_module, ["PIL.Image", "skimage.data"])

PHOTOGRAPHS = ["astronaut", "camera", "chelsea", "coffee", "coins", "rocket", "brick", "immunohistochemistry"]
SIZE_KEYS = {"gaussian": "sigma", "disk": "radius", "motion": "length"}


def pictures(paths: list[str]) -> list[Any]:
    opened = [images.open(p) for p in paths] or [images.fromarray(getattr(samples, name)()) for name in PHOTOGRAPHS]
    return [np.asarray(picture.convert("L")) / 255 for picture in opened]


def run(binary: str, y: Any, operator: str, rest: str, kernel: Any = 0) -> tuple[Any, Any]:
    """Return the result, and the JSON that describes it."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "y.npy"), y.astype(np.float32))
        np.save(Path(folder, "h.npy"), kernel)
        Path(folder, "p.toml").write_text(f'input.path = "y.npy"\noperator = [{{{operator}}}]\n{rest}')
        command = [str(Path(binary).resolve()), "run", "p.toml", "-o", "x.npy", "--json"]
        done = subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return np.load(Path(folder, "x.npy")), json.loads(done.stdout)


def kernel_of(kind: str, size: float, angle: float) -> Any:
    """Sample a kernel at five points across each pixel."""
    reach = int(4 * size if kind == "gaussian" else size) + 1
    down, along = (np.mgrid[: 5 * (2 * reach + 1), : 5 * (2 * reach + 1)] - 2) / 5 - reach
    sin, cos = np.sin(np.radians(angle)), np.cos(np.radians(angle))
    if kind == "gaussian":
        fine = np.exp(-(np.rint(down) ** 2 + np.rint(along) ** 2) / 2 / size**2)
    elif kind == "disk":
        fine = np.hypot(down, along) < size
    else:
        fine = (abs(along * cos - down * sin) < size / 2) & (abs(along * sin + down * cos) < 0.5)
    return fine.reshape(2 * reach + 1, 5, -1, 5).sum((1, 3)) / fine.sum()


def as_jpeg(y: Any) -> Any:
    file = io.BytesIO()
    images.fromarray(np.rint(255 * y.clip(0, 1)).astype(np.uint8)).save(file, "JPEG", quality=85)
    return np.asarray(images.open(file)) / 255


def sizes(binary: str, scenes: list[Any]) -> None:
    """Each picture gets each kind twice, with noise of 0.005, and once of those as a JPEG of quality 85."""
    rng = np.random.default_rng(0)
    for kind, limits in {"gaussian": (1.5, 5), "disk": (3, 12), "motion": (7, 30)}.items():
        errors, warned = [], []
        for k, x in enumerate(2 * scenes):
            size, key = rng.uniform(*limits), SIZE_KEYS[kind]
            y = signal.fftconvolve(x, kernel_of(kind, size, rng.uniform(0, 180)), "valid")
            y += 0.005 * rng.normal(size=y.shape)
            operator = f'type = "blur", kind = "{kind}", {key} = "auto"' + ', angle = "auto"' * (kind == "motion")
            _, told = run(binary, as_jpeg(y) if k >= len(scenes) else y, operator, "solver.max_iterations = 1")
            errors.append(told["estimates"][f"operator.0.{key}"] / size - 1)
            warned.append(any("doubtful" in warning for warning in told["warnings"]))
        good = np.abs(errors) <= 0.1
        print(
            f"{kind}: {good.sum()} of {len(good)} within 10%; warnings on {np.sum(warned & ~good)} of the others",
            end="",
        )
        print(
            f" and {np.sum(warned & good)} of those; errors in percent:", *np.rint(100 * np.array(errors)).astype(int)
        )


def aligned_psnr(x: Any, truth: Any) -> float:
    """Return the PSNR at the best shift, to a quarter of a pixel, as a blind kernel's place is arbitrary."""

    def error(moved: Any) -> float:
        return float(np.mean((moved - truth)[20:-20, 20:-20] ** 2))

    whole = min((np.roll(x, (i, j), (0, 1)) for i in range(-4, 5) for j in range(-4, 5)), key=error)
    spectrum, fractions = np.fft.fft2(whole), np.arange(-2, 3) / 4
    shifted = (np.fft.ifft2(ndimage.fourier_shift(spectrum, (i, j))).real for i in fractions for j in fractions)
    return float(-10 * np.log10(min(map(error, shifted))))


def shake(binary: str, kernels: Any, scenes: list[Any]) -> None:
    """The noise is 0.01, and both results take TV with the same weight."""
    rng, gaps = np.random.default_rng(0), []
    rest = 'regularizer = [{type = "tv", lambda = 0.002}]'
    for k, h in enumerate(kernels):
        x, margin = scenes[k % len(scenes)], len(h) // 2
        y = signal.fftconvolve(x, h, "valid")
        y += 0.01 * rng.normal(size=y.shape)
        truth = x[margin:-margin, margin:-margin]
        known = aligned_psnr(
            run(binary, y, 'type = "convolution", kernel = "h.npy", boundary = "open"', rest, h)[0], truth
        )
        blind = aligned_psnr(run(binary, y, 'type = "blur", kind = "estimate", boundary = "open"', rest)[0], truth)
        gaps.append(known - blind)
    print(
        f"{np.sum(np.array(gaps) <= 2.5)} of {len(gaps)} within 2.5 dB; gaps:",
        np.round(gaps, 1),
        f"mean {np.mean(gaps):.2f}",
    )


def main() -> None:
    if sys.argv[2] == "sizes":
        sizes(sys.argv[1], pictures(sys.argv[3:]))
    else:
        with h5py.File(sys.argv[3]) as file:
            kernels = [file[entry][()].T for entry in file["kernels"][()].ravel()]
        shake(sys.argv[1], kernels, pictures(sys.argv[4:]))


if __name__ == "__main__":
    main()
