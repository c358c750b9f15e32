"""The formulas of the scores."""

from typing import Any

import numpy as np
from scipy import ndimage, optimize, signal, special


def psnr(x: Any, truth: Any) -> float:
    """Return the peak signal-to-noise ratio in dB, for a full scale of 1."""
    return float(-10 * np.log10(np.mean((x - truth) ** 2)))


def aligned(x: Any, truth: Any, border: int) -> Any:
    """Shift a grey picture by up to `border` pixels onto the truth, and return it without that border.

    A blind estimate of a blur leaves the picture's place open. Cubic interpolation gives the fraction of a pixel.
    """
    inside = np.s_[border:-border, border:-border]
    target = truth[inside]
    # ‖x − target‖² at each whole shift, less ‖target‖².
    distances = signal.correlate(x**2, np.ones_like(target), "valid") - 2 * signal.correlate(x, target, "valid")
    whole = border - np.array(np.unravel_index(distances.argmin(), distances.shape))
    spline = ndimage.spline_filter(x, mode="nearest")

    def shifted(fraction: Any) -> Any:
        return ndimage.shift(spline, whole + fraction, mode="nearest", prefilter=False)[inside]

    return shifted(optimize.least_squares(lambda f: (shifted(f) - target).ravel(), [0, 0], max_nfev=6).x)


def aligned_psnr(x: Any, truth: Any, border: int) -> float:
    return psnr(aligned(x.clip(0, 1), truth, border), truth[border:-border, border:-border])


def poisson_deviance(prediction: Any, counts: Any) -> float:
    """Return the mean of 2 (u − y + y log(y / u)). It is near 1 if the counts are Poisson about the prediction."""
    return float(2 * special.kl_div(counts, prediction).mean())


def relative_error(x: Any, truth: Any) -> float:
    """Return ‖x − truth‖ / ‖truth‖."""
    return float(np.linalg.norm(x - truth) / np.linalg.norm(truth))


def relative_noise(first: Any, second: Any) -> float:
    """Return the noise of one result over its size, from the results of two independent measurements."""
    return float(np.sqrt(2) * np.linalg.norm(first - second) / np.linalg.norm(first + second))


def best_gain(x: Any, truth: Any) -> float:
    """Return the real factor that brings x nearest to the truth."""
    energy = np.vdot(x, x).real
    return float(np.vdot(x, truth).real / energy) if energy else 0


def scaled_error(x: Any, truth: Any) -> float:
    """Return the relative error after the best gain, for results whose scale is arbitrary."""
    return relative_error(best_gain(x, truth) * x, truth)
