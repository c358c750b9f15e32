"""Richardson-Lucy, the Wiener filter and nonnegative least squares."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import fft


class Convolution:
    """The part of a convolution that sees only given values. The kernel's sides are odd."""

    def __init__(self, kernel: Any, shape: tuple[int, ...]) -> None:
        """`shape` is that of the result. The scene is larger by the margins."""
        self.margins = [(n // 2, n // 2) for n in kernel.shape]
        self.scene_shape = tuple(n + k - 1 for n, k in zip(shape, kernel.shape, strict=True))
        self._size = [fft.next_fast_len(n, real=True) for n in self.scene_shape]
        self._seen = tuple(slice(k - 1, n) for k, n in zip(kernel.shape, self.scene_shape, strict=True))
        self.response = fft.rfftn(kernel, self._size)

    def __call__(self, scene: Any) -> Any:
        return fft.irfftn(fft.rfftn(scene, self._size) * self.response, self._size)[self._seen]

    def mirrored(self, x: Any) -> Any:
        """Blur an array of the result's shape, mirrored at its faces."""
        return self(np.pad(x, self.margins, "symmetric"))

    def adjoint(self, y: Any) -> Any:
        padded = np.zeros(self._size, y.dtype)
        padded[self._seen] = y
        return fft.irfftn(fft.rfftn(padded) * self.response.conj(), self._size)[tuple(map(slice, self.scene_shape))]


def richardson_lucy_iterates(y: Any, psf: Any, steps: int, background: float = 0) -> Iterator[Any]:
    """Yield each iterate, with the data mirrored at their faces."""
    blur, flipped = Convolution(psf, y.shape), Convolution(np.flip(psf), y.shape)
    # Rounding in the FFT can take a prediction to zero or below.
    least = 1e-6 * float(y.mean())
    x = np.full(y.shape, max(y.mean() - background, least), np.float32)
    for _ in range(steps):
        x = x * flipped.mirrored(y / np.maximum(blur.mirrored(x) + background, least))
        yield x


def richardson_lucy(y: Any, psf: Any, steps: int, background: float = 0) -> Any:
    last = y
    for x in richardson_lucy_iterates(y, psf, steps, background):
        last = x
    return last


def wiener(y: Any, psf: Any, noise_to_signal: float) -> Any:
    """Filter by H* / (|H|² + noise_to_signal), with the data mirrored at their edges and their mean kept."""
    period = np.pad(y - y.mean(), [(0, n) for n in y.shape], "symmetric")
    response = fft.rfftn(psf, period.shape)
    x = fft.irfftn(fft.rfftn(period) * response.conj() / (np.abs(response) ** 2 + noise_to_signal), period.shape)
    centred = np.roll(x, [n // 2 for n in psf.shape], range(y.ndim))
    return centred[tuple(map(slice, y.shape))] + y.mean()


def nonnegative_least_squares(y: Any, blur: Convolution, known: Any, steps: int) -> Any:
    """Fit the data that are `known` by FISTA, and return the scene with its margins."""
    x = ahead = np.zeros(blur.scene_shape, y.dtype)
    step, t = 1 / float(np.abs(blur.response).max()) ** 2, 1.0
    for _ in range(steps):
        previous, x = x, np.maximum(ahead - step * blur.adjoint(known * (blur(ahead) - y)), 0)
        t_previous, t = t, (1 + (1 + 4 * t**2) ** 0.5) / 2
        ahead = x + (t_previous - 1) / t * (x - previous)
    return x
