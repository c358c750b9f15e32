"""Point spread functions."""

from typing import Any

import numpy as np
from scipy import special


def disk(radius: float) -> Any:
    """Return the blur of defocus. Its edge is a ramp of one pixel, so that it is continuous in the radius."""
    offsets = np.arange(-np.ceil(radius), np.ceil(radius) + 1)
    kernel = np.clip(radius + 0.5 - np.hypot(offsets[:, None], offsets), 0, 1)
    return kernel / kernel.sum()


def moffat(rows: Any, columns: Any, fwhm: float, beta: float) -> Any:
    """Return a star of unit flux on the grid of these offsets from its centre."""
    core = fwhm**2 / 4 / (2 ** (1 / beta) - 1)
    return (beta - 1) / np.pi / core * (1 + (rows[:, None] ** 2 + columns**2) / core) ** -beta


def widefield(
    shape: tuple[int, int, int], voxel: tuple[float, float], na: float, wavelength: float, index: float
) -> Any:
    """Return the scalar PSF of an objective without aberrations. `voxel` is the step in z and the pixel's side.

    It is |∫ J0(k NA r ρ) exp(i k z √(n² − NA² ρ²)) ρ dρ|² over the pupil, averaged over 3 × 3 points of each pixel.
    """
    k, rho = 2 * np.pi / wavelength, (np.arange(400) + 0.5) / 400
    z = (np.arange(shape[0]) - shape[0] // 2) * voxel[0]
    rows, columns = ((np.arange(3 * n) - 3 * n // 2) * voxel[1] / 3 for n in shape[1:])
    distances = np.hypot(rows[:, None], columns)
    radii = np.arange(0, distances.max() + voxel[1], voxel[1] / 20)
    defocus = np.exp(1j * k * z[:, None] * np.sqrt(index**2 - (na * rho) ** 2))
    profiles = np.abs((defocus * rho) @ special.j0(k * na * rho[:, None] * radii)) ** 2
    fine = np.array([np.interp(distances, radii, profile) for profile in profiles])
    psf = fine.reshape(shape[0], shape[1], 3, shape[2], 3).sum((2, 4))
    return (psf / psf.sum()).astype(np.float32)
