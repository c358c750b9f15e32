"""Filtered back-projection, as in Kak and Slaney's "Principles of Computerized Tomographic Imaging"."""

from typing import Any

import numpy as np
from scipy import signal


def ramp_filtered(sinogram: Any) -> Any:
    """Convolve each view with the ramp's samples: 1/4 at lag 0, and −1/(πn)² at odd lags n."""
    columns = sinogram.shape[1]
    lags = np.arange(-columns, columns + 1)
    ramp = (lags == 0) / 4 - (lags % 2) / (np.pi * np.maximum(abs(lags), 1)) ** 2
    # The views' ends are carried on, so that an object wider than the detector draws no bright rim.
    return signal.fftconvolve(np.pad(sinogram, ((0, 0), (columns, columns)), "edge"), ramp[None], "valid", axes=1)


def filtered_back_projection(sinogram: Any, angles: Any, centre: float, source_distance: float = np.inf) -> Any:
    """Return a square slice about the axis, from line integrals of shape (angles, columns).

    Angles are in radians, and lengths in detector pixels as seen at the axis. A finite distance gives a flat fan beam.
    """
    columns = sinogram.shape[1]
    detector = np.arange(columns) - centre
    x = np.arange(columns) - (columns - 1) / 2
    y = -x[:, None]
    picture = np.zeros((columns, columns))
    for angle, view in zip(angles, ramp_filtered(sinogram / np.hypot(1, detector / source_distance)), strict=True):
        cos, sin = np.cos(angle), np.sin(angle)
        magnification = 1 / (1 + (y * cos - x * sin) / source_distance)
        picture += magnification**2 * np.interp(magnification * (x * cos + y * sin), detector, view, 0, 0)
    return picture * np.pi / len(angles)


def centre_of_rotation(view: Any, opposite: Any) -> float:
    """Return the detector index about which two opposite parallel views mirror each other."""
    # Their convolution peaks at twice the centre. Slopes are matched, so that a level background does not count.
    match = signal.fftconvolve(np.gradient(view), -np.gradient(opposite))
    peak = int(match.argmax())
    before, at, after = match[peak - 1 : peak + 2]
    return float(peak + (before - after) / (2 * (before - 2 * at + after))) / 2
