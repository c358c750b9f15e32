"""Lindell and Wetzstein's "Three-dimensional imaging through scattering media based on confocal diffuse tomography"."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft, signal

from standard.light_cone import RANGE_PER_SECOND
from standard.migration import stolt

# The pairs of image sources on each side of the slab.
IMAGES = 20


@dataclass(frozen=True)
class Slab:
    """A scattering layer. Lengths are in m, and coefficients in 1/m."""

    thickness: float
    scattering: float
    absorption: float
    index: float
    # The distance beyond each face at which the fluence is taken to vanish.
    extrapolation: float

    def transmittance(self, offsets: Any, times: Any) -> Any:
        """Return the diffusion model's response to a pulse, by (rows, columns, times), with a sum of 1."""
        path = 2 * RANGE_PER_SECOND / self.index * times
        spread = 4 * path / (3 * (self.absorption + self.scattering))
        order = np.arange(-IMAGES, IMAGES + 1)[:, None]
        period = self.thickness - 2 * order * (self.thickness + 2 * self.extrapolation)
        source, sink = period - 1 / self.scattering, period + 2 * self.extrapolation + 1 / self.scattering
        images = np.sum(source * np.exp(-(source**2) / spread) - sink * np.exp(-(sink**2) / spread), axis=0)
        squared = (offsets[:, None] ** 2 + offsets**2)[..., None]
        response = path**-2.5 * np.exp(-self.absorption * path - squared / spread) * images
        return response / response.sum()

    def round_trip(self, points: int, pitch: float, bins: int, dt: float) -> Any:
        """Return the response of both passes, about the middle of (points, points, bins), from no delay on."""
        one_way = self.transmittance((np.arange(points) - points // 2) * pitch, (np.arange(bins) + 0.5) * dt)
        both = signal.fftconvolve(one_way, one_way)
        return both[points // 2 :, points // 2 :][:points, :points, :bins].clip(0)


def diffuse_tomography(histograms: Any, slab: Slab, pitch: float, dt: float, snr: float) -> Any:
    """Undo two passes through the slab by a Wiener filter, then migrate. It takes and gives (rows, columns, ranges)."""
    points, _, bins = histograms.shape
    kernel = slab.transmittance(fft.fftfreq(2 * points, 0.5 / points) * pitch, (np.arange(2 * bins) + 0.5) * dt)
    response = fft.rfftn(kernel) ** 2
    spectrum = fft.rfftn(histograms, kernel.shape) * response.conj() / (abs(response) ** 2 + 1 / snr)
    intensity = fft.irfftn(spectrum)[:points, :points, :bins].clip(0)
    # Migration acts on the field, which is the intensity's root.
    return abs(stolt(np.sqrt(intensity), pitch, dt, 0, [2 * RANGE_PER_SECOND], [0])) ** 2
