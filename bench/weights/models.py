"""Problems whose data follow their model exactly."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage import color, data, transform

Array = NDArray[np.float64]
PHOTOGRAPHS = ["camera", "astronaut", "coffee", "chelsea", "coins", "brick", "rocket", "moon"]
SETTINGS = [(0, 0.1), (1, 0.03), (2, 0.01)]  # blur and noise
TV = '[[regularizer]]\ntype = "tv"\n'
RICKER = '[[operator]]\ntype = "convolution"\nkernel = "extra.npy"\nboundary = "zero"\n'


class Case(NamedTuple):
    name: str
    truth: Array
    y: Array
    pipeline: str  # its first regularizer has no lambda
    extra: Array | None = None
    deblurs: bool = False  # whether the result should beat the data
    axes: str = ""  # their letters, if they are not all of space


def photograph(name: str) -> Array:
    image = getattr(data, name)()
    image = image[0] if isinstance(image, tuple) else image  # the left of a stereo pair
    return np.asarray(color.rgb2gray(image) if image.ndim == 3 else image / 255)


def blur(sigma: float) -> str:
    return f'[[operator]]\ntype = "blur"\nsigma = {sigma}\n' if sigma else ""


def tv(rng: np.random.Generator, solver: str = "") -> Iterator[Case]:
    for name in PHOTOGRAPHS:
        for sigma, noise in SETTINGS:
            x = photograph(name)
            y = ndimage.gaussian_filter(x, sigma) + noise * rng.standard_normal(x.shape)
            yield Case(f"{name}, blur {sigma}, noise {noise}", x, y, blur(sigma) + TV + solver)


def discrepancy(rng: np.random.Generator) -> Iterator[Case]:
    return tv(rng, '[solver]\ncriterion = "discrepancy"\n')


def poisson(rng: np.random.Generator) -> Iterator[Case]:
    for name in PHOTOGRAPHS[:3]:
        for sigma, peak in [(0, 20), (1.5, 300)]:
            x = peak * photograph(name)[100:356, 100:356]
            pipeline = blur(sigma) + TV + '[[regularizer]]\ntype = "nonnegative"\n[data]\ntype = "poisson"\n'
            yield Case(f"{name}, peak {peak}", x, rng.poisson(ndimage.gaussian_filter(x, sigma)) * 1.0, pipeline)


def seismic(rng: np.random.Generator, x: Array, snr: float, regularizer: str) -> Case:
    u = (np.pi * 30 * 0.002 * np.arange(-25, 26)) ** 2
    ricker = (1 - 2 * u) * np.exp(-u)
    clean = ndimage.convolve1d(x, ricker, mode="constant")
    y = clean + clean.std() * 10 ** (-snr / 20) * rng.standard_normal(x.shape)
    return Case(f"{snr} dB", x, y, f'{RICKER}[[regularizer]]\ntype = "{regularizer}"\n', ricker)


def spikes(rng: np.random.Generator) -> Iterator[Case]:
    for share in (0.01, 0.03):
        for snr in (5, 15, 25):
            yield seismic(rng, (rng.random((40, 400)) < share) * rng.standard_normal((40, 400)), snr, "l1")


def ssr(rng: np.random.Generator) -> Iterator[Case]:
    for snr in (0, 5, 10, 20):
        x, traces = np.zeros((64, 256)), np.arange(64)
        for k in range(5):
            depth = 40 + 44 * k + np.rint(rng.uniform(2, 6) * np.sin(rng.uniform(0, 6) + 0.08 * traces)).astype(int)
            x[traces, depth] = rng.choice([-1, 1]) * rng.uniform(0.5, 1)
        yield seismic(rng, x, snr, "ssr")


def ln_tv(rng: np.random.Generator) -> Iterator[Case]:
    local = '[[regularizer]]\ntype = "ln_tv"\nradius = {}\n{}' + TV + "lambda = {}\n"
    for noise in (0.1, 0.25, 0.4):
        x = np.repeat(np.cumsum(rng.choice([-1, 1], 60) * rng.uniform(0.5, 2, 60)), rng.integers(20, 41, 60))
        yield Case(f"steps, noise {noise}", x, x + noise * rng.standard_normal(x.shape), local.format(19, "", noise))
    x = transform.resize(data.shepp_logan_phantom(), (128, 128), order=0, anti_aliasing=False)
    for noise in (0.01, 0.03):
        y = ndimage.gaussian_filter(x, 1) + noise * rng.standard_normal(x.shape)
        yield Case(f"phantom, noise {noise}", x, y, blur(1) + local.format(3, "kappa = 0.5\n", noise / 8))


def graph(rng: np.random.Generator) -> Iterator[Case]:
    penalty = '[[regularizer]]\ntype = "graph"\n'
    for noise in (0.1, 0.3, 0.6):
        x = (ndimage.gaussian_filter(rng.standard_normal((64, 64)), 4) > 0.07) * rng.standard_normal((64, 64))
        yield Case(f"patches, noise {noise}", x, x + noise * rng.standard_normal(x.shape), penalty)
    for rows in (120, 160):
        x, a = rng.standard_normal(200) * (np.arange(200) % 100 < 20), rng.standard_normal((rows, 200))
        pipeline = '[[operator]]\ntype = "matrix"\npath = "extra.npy"\n' + penalty
        yield Case(f"{rows} measurements", x, a @ x + 0.5 * rng.standard_normal(rows), pipeline, a)
