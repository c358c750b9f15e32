"""What an expert would write in NumPy and SciPy: float32, in place, two workers.

Each solver yields its estimate after every step.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft
from workloads import Array


def gaussian_response(n: int, sigma: float) -> Array:
    radius = int(4 * sigma + 0.5)
    taps = np.arange(-radius, radius + 1)
    weights = np.exp(-0.5 * (taps / sigma) ** 2) if sigma else np.ones(1)
    return np.asarray(np.cos(np.pi * np.outer(np.arange(n), taps) / n) @ weights / weights.sum())


def tv_admm(y: Array, sigma: float, weight: float, rho: float, relax: float = 1.8) -> Iterator[Array]:
    """Run over-relaxed ADMM with a DCT solve, in Douglas-Rachford form, which needs the fewest passes."""
    response = np.outer(*[gaussian_response(n, sigma) for n in y.shape]).astype(np.float32)
    down, across = (2 - 2 * np.cos(np.pi * np.arange(n, dtype=np.float32) / n) for n in y.shape)
    inverse = 1 / (response**2 + rho * (down[:, None] + across))
    fixed, gain = inverse * response * fft.dctn(y, workers=2), rho * inverse
    v, z, w = (np.zeros((2, *y.shape), np.float32) for _ in range(3))
    factor, back, threshold = np.empty_like(y), np.zeros_like(y), np.float32(weight / rho)
    while True:
        spectrum = fft.dctn(back, workers=2, overwrite_x=True)
        spectrum *= gain
        spectrum += fixed
        x = fft.idctn(spectrum, workers=2, overwrite_x=True)
        yield x
        np.subtract(x[1:], x[:-1], out=w[0, :-1])
        np.subtract(x[:, 1:], x[:, :-1], out=w[1, :, :-1])
        w -= z
        w *= relax
        v += w
        np.einsum("kij,kij->ij", v, v, out=factor)
        np.sqrt(factor, out=factor)
        np.maximum(factor, threshold, out=factor)
        np.divide(-threshold, factor, out=factor)
        factor += 1
        np.multiply(v, factor, out=z)
        np.subtract(z, v, out=w)
        w += z
        np.negative(w[0], out=back)
        back -= w[1]
        back[1:] += w[0, :-1]
        back[:, 1:] += w[1, :, :-1]
