"""Print, as JSON, the scalar PSFs that the psfmodels package gives for the optics of microscope_test.go."""

import json
from importlib import import_module
from typing import Any

import numpy as np

# Imported by name, because these have no type stubs.
psfmodels, ndimage = map(import_module, ["psfmodels", "scipy.ndimage"])

PLANES, PIXEL = 0.2 * np.arange(-7, 8), 0.08


def widefield(wavelength: float = 0.52, sample_index: float = 1.515, depth: float = 0) -> Any:
    """Return the PSF about its brightest plane."""
    optics = {"dxy": PIXEL, "NA": 1.3, "wvl": wavelength, "ni": 1.515, "ni0": 1.515, "ns": sample_index, "pz": depth}
    search = np.arange(-2 * depth, 2 * depth + 0.005, 0.01)
    on_axis = psfmodels.make_psf(search, 3, model="scalar", normalize=False, **optics)[:, 1, 1]
    return psfmodels.make_psf(search[on_axis.argmax()] + PLANES, 31, model="scalar", **optics)


def confocal() -> Any:
    fine = np.hypot(*(np.mgrid[-16:17, -16:17] * PIXEL / 3)) <= 0.61 * 0.52 / 1.3
    pinhole = fine.reshape(11, 3, 11, 3).mean((1, 3))
    return widefield(0.488) * ndimage.convolve(widefield(), pinhole[None], mode="constant")


if __name__ == "__main__":
    psfs = {"matched": widefield(), "mismatched": widefield(sample_index=1.4, depth=5), "confocal": confocal()}
    print(json.dumps({name: (h / h.sum()).ravel().tolist() for name, h in psfs.items()}))
