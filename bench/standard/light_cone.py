"""O'Toole, Lindell and Wetzstein's "Confocal non-line-of-sight imaging based on the light-cone transform"."""

from typing import Any

import numpy as np
from scipy import fft

# Range is half the path of the light, in m for each s.
RANGE_PER_SECOND = 299792458 / 2


class LightCone:
    """Histograms and volumes have shape (ranges, rows, columns), from the wall to `reach`.

    Light falls with range to the power `falloff`, which is 2 from a retroreflector and 4 from a diffuse surface.
    """

    def __init__(self, bins: int, points: int, width: float, reach: float, falloff: int = 2) -> None:
        fine = np.arange(bins * bins) + 0.5
        # From range to its square.
        self.resample = np.zeros((bins, bins), np.float32)
        np.add.at(self.resample, ((fine // bins).astype(int), np.sqrt(fine).astype(int)), fine**-0.5)
        offsets = fft.fftfreq(2 * points, 0.5 / points) * width / (points - 1)
        shifts = np.rint((offsets[:, None] ** 2 + offsets**2) / reach**2 * bins)
        cone = (np.arange(2 * bins)[:, None, None] == shifts).astype(np.float32)
        self.padded = cone.shape
        self.response = fft.rfftn(cone / np.sqrt(cone.sum()))
        self.compensation = np.arange(bins, dtype=np.float32)[:, None, None] ** falloff

    def wiener(self, histograms: Any, snr: float) -> Any:
        inverse = self.response.conj() / (abs(self.response) ** 2 + 1 / snr)
        return self._filtered(histograms * self.compensation, inverse).clip(0)

    def histograms(self, albedo: Any) -> Any:
        """Return the light from a volume, up to a gain. `wiener` gives the albedo over the depth."""
        ranges = np.arange(len(albedo))[:, None, None]
        return self._filtered(albedo, self.response) * ranges / self.compensation.clip(1)

    def _filtered(self, values: Any, response: Any) -> Any:
        bins, rows, columns = values.shape
        spectrum = fft.rfftn(np.tensordot(self.resample, values.astype(np.float32), 1), self.padded)
        return np.tensordot(self.resample.T, fft.irfftn(spectrum * response)[:bins, :rows, :columns], 1)
