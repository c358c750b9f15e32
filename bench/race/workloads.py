"""The benchmark's problems, each with an objective that owes nothing to recon."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage import data, transform

Array = NDArray[np.floating]


@dataclass
class Workload:
    title: str
    y: Array
    pipeline: str  # TOML, without [input] and [output]
    objective: Callable[[Array], float]


def photograph(rows: int, cols: int) -> Array:
    """Return scikit-image's "camera", enlarged by cubic interpolation."""
    return np.asarray(transform.resize(data.camera() / 255, (rows, cols), order=3))


def noisy(clean: Array, sigma: float) -> Array:
    return (clean + sigma * np.random.default_rng(0).standard_normal(clean.shape)).astype(np.float32)


def total_variation(x: Array) -> float:
    squares = np.zeros(x.shape)
    for axis in range(x.ndim):
        squares += np.diff(x, axis=axis, append=np.take(x, [-1], axis=axis)) ** 2
    return float(np.sqrt(squares).sum())


def deblurring(rows: int = 1024, cols: int = 1024) -> Workload:
    y = noisy(ndimage.gaussian_filter(photograph(rows, cols), 2), 0.01)

    def objective(x: Array) -> float:
        return float(((ndimage.gaussian_filter(x, 2) - y) ** 2).sum()) / 2 + 0.001 * total_variation(x)

    pipeline = '[[operator]]\ntype = "blur"\nsigma = 2\n[[regularizer]]\ntype = "tv"\nlambda = 0.001\n'
    return Workload("TV deblurring", y, pipeline, objective)
