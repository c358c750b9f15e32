"""Turn a camera's counts into photons, and split them into independent shares."""

from typing import Any

import numpy as np
from scipy import ndimage, stats

# The number of levels of brightness at which the noise is measured.
LEVELS = 10


def photon_transfer(counts: Any) -> tuple[float, float]:
    """Fit variance = gain · (mean − offset) to a stack, and return the gain and the offset.

    The noise is the second difference along each axis in turn, of which a microscope passes almost nothing.
    """
    noise = counts.astype(float)
    for axis in range(counts.ndim):
        noise = np.diff(noise, 2, axis) / np.sqrt(6)
    means = ndimage.uniform_filter(counts.astype(float), 3)[(slice(1, -1),) * counts.ndim]
    groups = np.array_split(np.argsort(means, axis=None), LEVELS)
    levels = [np.median(means.flat[group]) for group in groups]
    variances = [stats.median_abs_deviation(noise.flat[group], scale="normal") ** 2 for group in groups]
    gain, intercept = np.polyfit(levels, variances, 1, w=1 / np.array(variances))
    return float(gain), float(-intercept / gain)


def thin(photons: Any, share: float, seed: int = 1) -> tuple[Any, Any]:
    """Split photons binomially into a share and the rest. Those are independent if the photons are Poisson."""
    whole = np.rint(photons).clip(0).astype(np.int64)
    kept = np.random.default_rng(seed).binomial(whole, share)
    return kept.astype(np.float32), (whole - kept).astype(np.float32)
