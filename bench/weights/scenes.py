"""Scenes that are smooth or mostly dark, as in a microscope, and the noise of real detectors."""

from collections.abc import Callable, Iterator
from functools import partial

import cameras
import numpy as np
from models import TV, Array, Case, blur
from scipy import ndimage
from skimage import data, transform

SIDE = 224
COUNTS = '[[regularizer]]\ntype = "nonnegative"\n[data]\ntype = "poisson"\n'
HESSIAN = TV.replace("tv", "hessian")
Noise = Callable[[Array, float, np.random.Generator], Array]  # of the clean data, and the deviation at mid grey


def filaments(rng: np.random.Generator) -> Array:
    x = np.zeros((SIDE, SIDE))
    for _ in range(14):
        heading = rng.uniform(0, 2 * np.pi) + np.cumsum(0.03 * rng.standard_normal(600))
        path = rng.uniform(0, SIDE, (2, 1)) + 0.3 * np.cumsum([np.sin(heading), np.cos(heading)], axis=1)
        np.add.at(x, tuple(np.rint(path).astype(int) % SIDE), rng.uniform(0.3, 1))
    x = ndimage.gaussian_filter(x, 1.5)
    return np.asarray(0.02 + x / x.max())


def nuclei(rng: np.random.Generator) -> Array:
    row, col = np.ogrid[:SIDE, :SIDE]
    bodies = sum(np.hypot((row - a) / 14, (col - b) / 20) < 1 for a, b in rng.uniform(20, SIDE - 20, (7, 2))) > 0
    grain = ndimage.gaussian_filter(rng.standard_normal((SIDE, SIDE)), 2.5)
    return np.asarray(0.01 + ndimage.gaussian_filter(bodies * (0.6 + 0.12 * grain / grain.std()).clip(0), 1))


def cell(_: np.random.Generator) -> Array:
    x = transform.resize(data.cell() / 255, (SIDE, SIDE))
    return np.asarray((x - np.median(x)).clip(0) + 0.02)


def vessels(_: np.random.Generator) -> Array:
    return cameras.centre("retina", SIDE)


SCENES = [filaments, nuclei, cell, vessels]


def shot(clean: Array, level: float, rng: np.random.Generator) -> Array:
    photon = 2 * level**2
    return np.asarray(photon * rng.poisson(clean.clip(0) / photon))


def speckle(clean: Array, level: float, rng: np.random.Generator) -> Array:
    looks = (0.5 / level) ** 2
    return np.asarray(clean * rng.gamma(looks, 1 / looks, clean.shape))


def rows(clean: Array, level: float, rng: np.random.Generator) -> Array:
    return np.asarray(clean + level * (rng.standard_normal(clean.shape) + rng.standard_normal((len(clean), 1))))


def clipped(clean: Array, level: float, rng: np.random.Generator) -> Array:
    return np.asarray((clean + level * rng.standard_normal(clean.shape)).clip(0, 1))


NOISES: dict[str, Noise] = {"shot": shot, "speckle": speckle, "rows": rows, "clipped": clipped}


def photographs(noise: Noise, rng: np.random.Generator) -> Iterator[Case]:
    for name in cameras.PHOTOGRAPHS:
        for sigma, level in [(0, 0.06), (1.5, 0.02)]:
            x = cameras.centre(name)
            yield Case(
                f"{name}, blur {sigma}", x, noise(ndimage.gaussian_filter(x, sigma), level, rng), blur(sigma) + TV
            )


def filled(rng: np.random.Generator) -> Iterator[Case]:
    """Leave two corners zero, as deskewing does."""
    for name in cameras.PHOTOGRAPHS:
        x = cameras.centre(name)
        row, col = np.indices(x.shape)
        seen = abs(col - 0.2 * (row - len(x) / 2) - x.shape[1] / 2) < 0.4 * x.shape[1]
        yield Case(name, seen * x, seen * (x + 0.06 * rng.standard_normal(x.shape)), TV)


def fluorescence(prior: str, rng: np.random.Generator) -> Iterator[Case]:
    for scene in SCENES:
        for peak in (5, 50, 500, 5000):
            x = peak * scene(rng)
            y = rng.poisson(ndimage.gaussian_filter(x, 2)) * 1.0
            yield Case(f"{scene.__name__}, {peak} photons", x, y, blur(2) + prior + COUNTS, deblurs=True)


STUDIES: dict[str, Callable[[np.random.Generator], Iterator[Case]]] = {
    **{f"noise {name}": partial(photographs, noise) for name, noise in NOISES.items()},
    "noise fill": filled,
    "dark tv": partial(fluorescence, TV),
    "dark hessian": partial(fluorescence, HESSIAN),
}
