"""Photographs as cameras and their software leave them: compressed, interpolated, or blurred by another kernel.

The weight rule's constants were chosen on crops and enlargements of scikit-image's camera, astronaut, coins, brick,
moon, hubble_deep_field, gravel, clock and page, with blurs of 0 to 3 pixels. None of those is used here.
The length of the rough solves was chosen on other crops and scales, of some of these photographs too.
"""

import io
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from models import TV, Array, Case, blur, photograph
from PIL import Image
from scipy import ndimage

PHOTOGRAPHS = ["coffee", "chelsea", "rocket", "stereo_motorcycle", "immunohistochemistry", "text", "cell", "grass"]
SETTINGS = [(1.2, 0.02), (2.0, 0.01)]  # blur and noise
PEAK = 1000  # counts at full scale, for Poisson data with a noise of 0.02 at mid grey
METHODS = {
    "tv": TV,
    "wavelet": '[[regularizer]]\ntype = "l1"\ntransform = { type = "wavelet" }\n',
    "tikhonov": '[[regularizer]]\ntype = "tikhonov"\n',
    "poisson": TV + '[[regularizer]]\ntype = "nonnegative"\n[data]\ntype = "poisson"\n',
    "huber": TV + '[data]\ntype = "huber"\ndelta = 0.02\n',
}
Defect = Callable[[Array, Array], Array]  # of the blurred picture and white noise


def jpeg(clean: Array, noise: Array, quality: int = 85) -> Array:
    file = io.BytesIO()
    Image.fromarray(np.rint(255 * np.clip(clean + noise, 0, 1)).astype(np.uint8)).save(file, "JPEG", quality=quality)
    return np.asarray(Image.open(file), dtype=np.float64) / np.float64(255)


def demosaiced(clean: Array, noise: Array) -> Array:
    """Keep the green sites of a Bayer sensor, and interpolate the others."""
    green = np.indices(clean.shape).sum(axis=0) % 2
    return np.asarray(
        ndimage.convolve((clean + noise) * green, np.array([[0, 1, 0], [1, 4, 1], [0, 1, 0]]) / 4, mode="mirror")
    )


def resampled(clean: Array, noise: Array) -> Array:
    """Register a frame that was taken a part of a pixel away, which interpolates its noise."""
    return np.asarray(clean + 2 * ndimage.shift(noise, 0.4, order=1, mode="reflect"))


# Each has the factor on the kernel's width in the pipeline, and what is done to the data.
DEFECTS: dict[str, tuple[float, Defect]] = {
    "white": (1, np.add),
    "jpeg": (1, jpeg),
    "demosaiced": (1, demosaiced),
    "resampled": (1, resampled),
    "kernel wide": (1.2, np.add),
    "kernel narrow": (0.8, np.add),
}
NOISES = [name for name, (widening, _) in DEFECTS.items() if widening == 1]


def centre(name: str, side: int = 256) -> Array:
    x = photograph(name)
    row, col = (max(0, n - side) // 2 for n in x.shape)
    return x[row : row + side, col : col + side]


def deblurring(method: str, defect: str, rng: np.random.Generator) -> Iterator[Case]:
    widening, damage = DEFECTS[defect]
    for name in PHOTOGRAPHS:
        for sigma, level in SETTINGS:
            x, scale = centre(name), 1.0
            clean = ndimage.gaussian_filter(x, sigma)
            noise = level * rng.standard_normal(x.shape)
            if method == "poisson":
                scale = PEAK * (0.02 / level) ** 2
                noise = rng.poisson(scale * clean) / scale - clean
            y = damage(clean, noise)
            y = np.maximum(y, 0) if method == "poisson" else y
            pipeline = blur(round(widening * sigma, 3)) + METHODS[method]
            yield Case(f"{name}, blur {sigma}", scale * x, scale * y, pipeline, deblurs=True)


def motion(defect: str, rng: np.random.Generator) -> Iterator[Case]:
    bent = np.eye(9)
    bent[1, 0] = bent[8, 7] = bent[8, 6] = 1
    pipeline = '[[operator]]\ntype = "convolution"\nkernel = "extra.npy"\n' + TV
    for name in PHOTOGRAPHS:
        for shape, kernel, level in [("straight", np.ones((1, 11)) / 11, 0.02), ("bent", bent / bent.sum(), 0.01)]:
            x = centre(name)
            y = DEFECTS[defect][1](ndimage.convolve(x, kernel), level * rng.standard_normal(x.shape))
            yield Case(f"{name}, {shape}", x, y, pipeline, kernel, deblurs=True)


def denoising(defect: str, rng: np.random.Generator) -> Iterator[Case]:
    for name in PHOTOGRAPHS:
        x = centre(name)
        yield Case(name, x, DEFECTS[defect][1](x, 0.06 * rng.standard_normal(x.shape)), TV)


def tiled(rng: np.random.Generator) -> Iterator[Case]:
    x = centre("retina", 1024)
    for defect in ("white", "jpeg", "resampled"):
        y = DEFECTS[defect][1](ndimage.gaussian_filter(x, 2), 0.01 * rng.standard_normal(x.shape))
        yield Case(f"retina, {defect}", x, y, blur(2) + TV, deblurs=True)


def volumes(rng: np.random.Generator) -> Iterator[Case]:
    x = (ndimage.gaussian_filter(rng.standard_normal((32, 64, 64)), 4) > 0) * np.linspace(0.5, 1, 64)
    for sigma in (0, 1.5):
        for defect in ("white", "resampled"):
            y = DEFECTS[defect][1](ndimage.gaussian_filter(x, sigma), 0.05 * rng.standard_normal(x.shape))
            yield Case(f"blobs, blur {sigma}, {defect}", x, y, blur(sigma) + TV, deblurs=True)


STUDIES: dict[str, Callable[[np.random.Generator], Iterator[Case]]] = {
    **{f"{method} {defect}": partial(deblurring, method, defect) for method in METHODS for defect in DEFECTS},
    **{f"motion {defect}": partial(motion, defect) for defect in NOISES},
    **{f"denoising {defect}": partial(denoising, defect) for defect in NOISES},
    "tiled": tiled,
    "volumes": volumes,
}
