"""The benchmark's problems, each with an objective that owes nothing to recon."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import segyio
from numpy.typing import NDArray
from scipy import ndimage, signal, special
from skimage import data, transform

Array = NDArray[np.floating]
NONNEGATIVE = '[[regularizer]]\ntype = "nonnegative"\n'


@dataclass
class Workload:
    title: str
    y: Array
    pipeline: str  # TOML, without [input] and [output]
    formula: Callable[["Workload", Array], float] | None = None
    weight: float = 0
    kernel: Array = field(default_factory=lambda: np.ones(1))  # the pipeline may name it as h.npy

    def objective(self, x: Array) -> float:
        """Evaluate the whole unknown, in float64."""
        return self.formula(self, x.astype(float)) if self.formula else np.nan


def penalty(kind: str, weight: float) -> str:
    return f'[[regularizer]]\ntype = "{kind}"\nlambda = {weight}\n'


def convolution(boundary: str) -> str:
    return f'[[operator]]\ntype = "convolution"\nkernel = "h.npy"\nboundary = "{boundary}"\n'


def photograph(rows: int, cols: int) -> Array:
    """Return scikit-image's "camera", enlarged by cubic interpolation."""
    return np.asarray(transform.resize(data.camera() / 255, (rows, cols), order=3))


def noisy(clean: Array, sigma: float) -> Array:
    return (clean + sigma * np.random.default_rng(0).standard_normal(clean.shape)).astype(np.float32)


def misfit(prediction: Array, y: Array) -> float:
    return float(((prediction - y) ** 2).sum()) / 2


def total_variation(x: Array) -> float:
    squares = np.zeros(x.shape)
    for axis in range(x.ndim):
        squares += np.diff(x, axis=axis, append=np.take(x, [-1], axis=axis)) ** 2
    return float(np.sqrt(squares).sum())


def deblurring_objective(work: Workload, x: Array) -> float:
    return misfit(ndimage.gaussian_filter(x, 2), work.y) + work.weight * total_variation(x)


def denoising_objective(work: Workload, x: Array) -> float:
    return misfit(x, work.y) + work.weight * total_variation(x)


def spikes_objective(work: Workload, x: Array) -> float:
    return misfit(ndimage.convolve1d(x, work.kernel, mode="constant"), work.y) + work.weight * float(np.abs(x).sum())


def stack_objective(work: Workload, x: Array) -> float:
    return float(special.kl_div(work.y, np.maximum(signal.fftconvolve(x, work.kernel, "same"), 1e-12)).sum())


def reflected(x: Array, kernel: Array) -> Array:
    return np.asarray(
        signal.fftconvolve(np.pad(x, [(n // 2, n // 2) for n in kernel.shape], "symmetric"), kernel, "valid")
    )


def cells_objective(work: Workload, x: Array) -> float:
    divergence = special.kl_div(work.y, np.maximum(reflected(x, work.kernel), 1e-12)).sum()
    return float(divergence) + work.weight * total_variation(x)


def motion_objective(work: Workload, x: Array) -> float:
    return misfit(signal.fftconvolve(x, work.kernel, "valid"), work.y) + work.weight * total_variation(x)


def deblurring(rows: int = 1024, cols: int = 1024) -> Workload:
    y, weight, taps = noisy(ndimage.gaussian_filter(photograph(rows, cols), 2), 0.01), 0.001, np.arange(-8, 9)
    kernel = np.exp(-0.5 * (taps / 2) ** 2)

    pipeline = '[[operator]]\ntype = "blur"\nsigma = 2\n' + penalty("tv", weight)
    return Workload("TV deblurring", y, pipeline, deblurring_objective, weight, kernel / kernel.sum())


def denoising(side: int = 1024) -> Workload:
    y = noisy(photograph(side, side), 0.1)
    return Workload("TV denoising", y, penalty("tv", 0.1), denoising_objective, 0.1)


def ricker(frequency: float, dt: float) -> Array:
    u = (np.pi * frequency * dt * np.arange(-25, 26)) ** 2
    return np.asarray((1 - 2 * u) * np.exp(-u))


def spikes(section: str | None) -> Workload:
    """Deconvolve a SEG-Y section that is sampled at 4 ms, or else a simulated one."""
    wavelet, weight = ricker(25, 0.004), 2.9
    if section:
        with segyio.open(section, ignore_geometry=True) as file:
            y = file.trace.raw[:]
    else:
        rng = np.random.default_rng(1)
        reflectivity = rng.laplace(size=(601, 1501)) * (rng.random((601, 1501)) < 0.2)
        y = noisy(ndimage.convolve1d(reflectivity, wavelet, mode="constant"), 0.2)
    y = (y / y.std(dtype=float)).astype(np.float32)

    pipeline = '[[operator]]\ntype = "seismic_wavelet"\nwavelet = "ricker"\nfrequency = 25\ndt = 0.004\nlength = 51\n'
    title = f"ℓ1 spikes in {section or 'a simulated section'}"
    return Workload(title, y, pipeline + penalty("l1", weight), spikes_objective, weight, wavelet)


def focused_beam() -> Array:
    """Return a Gaussian beam's PSF, which is not separable."""
    z, row, col = np.ogrid[-10:11, -7:8, -7:8]
    variance = 1.2**2 * (1 + (z / 4) ** 2)
    psf = np.exp(-(row**2 + col**2) / (2 * variance) - (z / 6) ** 2) / variance
    return np.asarray(psf / psf.sum())


def stack(shape: tuple[int, int, int] = (64, 256, 256)) -> Workload:
    """Image glowing filaments through a focused beam."""
    psf, rng, x, size = focused_beam(), np.random.default_rng(1), np.zeros(shape), np.array(shape)
    for _ in range(x.size // 20_000):
        heading = ndimage.gaussian_filter1d(rng.standard_normal((400, 3)), 30, axis=0) * [0.3, 1, 1]
        path = rng.random(3) * size + np.cumsum(0.5 * heading / np.linalg.norm(heading, axis=1)[:, None], axis=0)
        inside = np.all((path >= [10, 7, 7]) & (path < size - [10, 7, 7]), axis=1)
        np.add.at(x, tuple(path[inside].astype(int).T), rng.uniform(300, 1000))
    y = rng.poisson(np.maximum(signal.fftconvolve(x, psf, "same"), 0)).astype(np.float32)

    pipeline = convolution("zero") + '[data]\ntype = "poisson"\n' + NONNEGATIVE
    return Workload("3-D Poisson deconvolution", y, pipeline, stack_objective, 0, psf)


def cells(shape: tuple[int, int, int] = (32, 192, 192)) -> Workload:
    """Count some tens of photons from labelled bodies on a faint background, through the PSF of stack."""
    psf, rng, weight = focused_beam(), np.random.default_rng(2), 0.02
    x = 2 + 60 * (ndimage.gaussian_filter(rng.standard_normal(shape), (3, 6, 6)) > 0.01)
    y = rng.poisson(reflected(x * 1.0, psf)).astype(np.float32)

    pipeline = convolution("reflect") + '[data]\ntype = "poisson"\n' + penalty("tv", weight) + NONNEGATIVE
    return Workload("3-D Poisson TV", y, pipeline, cells_objective, weight, psf)


def motion(rows: int = 1000, cols: int = 1500) -> Workload:
    """Blur by a shaking hand's curved path."""
    t, kernel, weight = np.linspace(-1, 1, 2000), np.zeros((31, 31)), 0.001
    np.add.at(kernel, (np.rint(15 + 13 * np.sin(2.2 * t + 0.5)).astype(int), np.rint(15 + 14 * t).astype(int)), 1)
    kernel = ndimage.gaussian_filter(kernel, 0.4, truncate=2.5, mode="constant")
    kernel /= kernel.sum()
    y = noisy(signal.fftconvolve(photograph(rows + 30, cols + 30), kernel, "valid"), 0.01)

    pipeline = convolution("open") + penalty("tv", weight) + NONNEGATIVE
    return Workload("motion deblurring, open boundary, nonnegative", y, pipeline, motion_objective, weight, kernel)
