"""Data whose tiles are large beside them, so that the search has fewer than twelve."""

from collections.abc import Callable, Iterator

import cameras
import numpy as np
from models import TV, Array, Case, blur, photograph
from scipy import ndimage, signal
from skimage import data

KERNEL = '[[operator]]\ntype = "convolution"\nkernel = "extra.npy"\n'


def colours(rng: np.random.Generator) -> Iterator[Case]:
    for name in ("coffee", "chelsea", "rocket", "immunohistochemistry"):
        for side in (256, 400):
            for defect, (sigma, level) in zip(("white", "jpeg"), cameras.SETTINGS, strict=True):
                x = getattr(data, name)()[:side, -side:] / 255
                clean, noise = ndimage.gaussian_filter(x, (sigma, sigma, 0)), level * rng.standard_normal(x.shape)
                y = cameras.DEFECTS[defect][1](clean, noise)
                yield Case(f"{name}, {side}², {defect}", x, y, blur(sigma) + TV, deblurs=True, axes="YXS")


def wide_blurs(rng: np.random.Generator) -> Iterator[Case]:
    disk = (np.hypot(*np.ogrid[-12:13, -12:13]) <= 12) * 1.0
    for name in ("coffee", "rocket", "immunohistochemistry", "cell"):
        for shape, kernel in [("disk", disk / disk.sum()), ("motion", np.eye(25) / 25)]:
            x = photograph(name)
            y = ndimage.convolve(x, kernel) + 0.01 * rng.standard_normal(x.shape)
            yield Case(f"{name}, {shape}", x, y, KERNEL + TV, kernel, deblurs=True)


def focused_beam() -> Array:
    z, row, col = np.ogrid[-8:9, -6:7, -6:7]
    variance = 1.1**2 * (1 + (z / 4) ** 2)
    psf = np.exp(-(row**2 + col**2) / (2 * variance) - (z / 5) ** 2) / variance
    return np.asarray(psf / psf.sum())


def stacks(rng: np.random.Generator) -> Iterator[Case]:
    """Count photons from bodies that fill the stack, from a few of them, and from one cluster in a corner."""
    shape, psf = (24, 192, 192), focused_beam()
    field = ndimage.gaussian_filter(rng.standard_normal(shape), (2, 4, 4))
    field /= field.std()
    corner = np.hypot(*np.ogrid[-50:142, -60:132]) < 45
    texture = 0.5 + photograph("grass")[:192, :192]
    scenes = {"dense": (field > 0.3) * texture, "sparse": field > 2.2, "one cluster": (field > 0) * corner}
    for name, bodies in scenes.items():
        for peak in (30, 300):
            x = peak * (0.05 + bodies)
            clean = signal.fftconvolve(np.pad(x, [(n // 2, n // 2) for n in psf.shape], "symmetric"), psf, "valid")
            yield Case(f"{name}, peak {peak}", x, rng.poisson(clean) * 1.0, KERNEL + cameras.METHODS["poisson"], psf)


STUDIES: dict[str, Callable[[np.random.Generator], Iterator[Case]]] = {
    f"few tiles {study.__name__}": study for study in (colours, wide_blurs, stacks)
}
