"""What an expert would write in NumPy and SciPy: float32, in place, two workers.

Each solver yields its estimate after every step. Their parameters are the best of a search.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft
from workloads import Array, Workload

RELAX = 1.8


def cosine_response(work: Workload) -> Array:
    """Return the gains of the workload's symmetric kernel, applied along both axes."""
    taps = np.arange(len(work.kernel)) - len(work.kernel) // 2
    down, across = (np.cos(np.pi * np.outer(np.arange(n), taps) / n) @ work.kernel for n in work.y.shape)
    return np.outer(down.astype(np.float32), across.astype(np.float32))


def laplacian(down: Array, across: Array) -> Array:
    """Return the gains of DᵀD at these angular frequencies."""
    return np.asarray(np.add.outer(*[(2 - 2 * np.cos(w)).astype(np.float32) for w in (down, across)]))


def fourier_response(kernel: Array, grid: list[int]) -> Array:
    impulse = np.zeros(grid, np.float32)
    impulse[np.ix_(*[np.arange(n) - n // 2 for n in kernel.shape])] = kernel
    return np.asarray(fft.rfftn(impulse, workers=2))


class Variation:
    """TV's share of ADMM in Douglas-Rachford form, which needs the fewest passes."""

    def __init__(self, shape: tuple[int, ...], threshold: float) -> None:
        self.v, self.z, self.w = (np.zeros((len(shape), *shape), np.float32) for _ in range(3))
        self.factor, self.threshold = np.empty(shape, np.float32), np.float32(threshold)

    def relax(self) -> None:
        """Take the differences in w, and leave 2z − v there."""
        v, z, w, factor = self.v, self.z, self.w, self.factor
        w -= z
        w *= RELAX
        v += w
        np.einsum("k...,k...->...", v, v, out=factor)
        np.sqrt(factor, out=factor)
        np.maximum(factor, self.threshold, out=factor)
        np.divide(-self.threshold, factor, out=factor)
        factor += 1
        np.multiply(v, factor, out=z)
        np.subtract(z, v, out=w)
        w += z

    def update(self, x: Array, back: Array) -> None:
        """Set back = Dᵀ(2z − v)."""
        w = self.w
        shifts = [((*[slice(None)] * k, slice(1, None)), (*[slice(None)] * k, slice(-1))) for k in range(x.ndim)]
        for along, (later, earlier) in zip(w, shifts, strict=True):
            np.subtract(x[later], x[earlier], out=along[earlier])
        self.relax()
        np.negative(w[0], out=back)
        for along in w[1:]:
            back -= along
        for along, (later, earlier) in zip(w, shifts, strict=True):
            back[later] += along[earlier]


def tv_admm(work: Workload, rho: float) -> Iterator[Array]:
    """Run over-relaxed ADMM with a DCT solve."""
    y, response = work.y, cosine_response(work)
    inverse = 1 / (response**2 + rho * laplacian(*[np.pi * np.arange(n) / n for n in y.shape]))
    fixed, gain = inverse * response * fft.dctn(y, workers=2), rho * inverse
    variation, back = Variation(y.shape, work.weight / rho), np.zeros_like(y)
    while True:
        spectrum = fft.dctn(back, workers=2, overwrite_x=True)
        spectrum *= gain
        spectrum += fixed
        x = fft.idctn(spectrum, workers=2, overwrite_x=True)
        yield x
        back = np.empty_like(y)
        variation.update(x, back)


def open_admm(work: Workload, data_rho: float, tv_rho: float, bound_rho: float) -> Iterator[Array]:
    """Run Almeida and Figueiredo's ADMM, in which what lies outside the frame goes unobserved."""
    y, margin = work.y, len(work.kernel) // 2
    scene = np.pad(y, margin, mode="edge")
    grid = [fft.next_fast_len(n, real=True) for n in scene.shape]
    whole, seen = np.s_[: len(scene), : scene.shape[1]], np.s_[margin : margin + len(y), margin : margin + y.shape[1]]
    response = fourier_response(work.kernel, grid)
    smoothness = laplacian(2 * np.pi * fft.fftfreq(grid[0]), 2 * np.pi * fft.rfftfreq(grid[1]))
    inverse = 1 / (data_rho * np.abs(response) ** 2 + tv_rho * smoothness + bound_rho)
    data_gain, tv_gain = data_rho * inverse * response.conj(), tv_rho * inverse
    x = np.pad(scene, [(0, n - m) for n, m in zip(grid, scene.shape, strict=True)], mode="edge")
    blurred, variation = x.copy(), Variation(scene.shape, work.weight / tv_rho)
    data_v, bound_v, bound_z, back = y.copy(), scene.copy(), np.maximum(scene, 0), np.empty_like(scene)
    data_z, pull = y.copy(), np.float32(1 / (1 + data_rho))
    while True:
        # The terms act inside the scene. Outside it, each pulls toward the present x.
        data_v += RELAX * (blurred[seen] - data_z)
        data_z = data_v + pull * (y - data_v)
        blurred[seen] = 2 * data_z - data_v
        bound_v += RELAX * (x[whole] - bound_z)
        np.maximum(bound_v, 0, out=bound_z)
        variation.update(x[whole], back)
        right = outside_pull(x, scene.shape, bound_rho / tv_rho)
        right[whole] += back + np.float32(bound_rho / tv_rho) * np.abs(bound_v)
        spectrum = fft.rfft2(right, workers=2)
        spectrum *= tv_gain
        spectrum += data_gain * fft.rfft2(blurred, workers=2)
        x = fft.irfft2(spectrum, grid, workers=2)
        spectrum *= response
        blurred = fft.irfft2(spectrum, grid, workers=2, overwrite_x=True)
        yield np.maximum(x[whole], 0)


def poisson_admm(work: Workload, data_rho: float, tv_rho: float, bound_rho: float) -> Iterator[Array]:
    """Run Figueiredo and Bioucas-Dias's PIDAL, over-relaxed, with a DCT solve."""
    y, response, smoothness = work.y, work.kernel, np.zeros(())
    for n, taps in zip(y.shape, work.kernel.shape, strict=True):
        response = np.tensordot(
            response, np.cos(np.pi * np.outer(np.arange(taps) - taps // 2, np.arange(n)) / n), (0, 0)
        )
        smoothness = np.add.outer(smoothness, 2 - 2 * np.cos(np.pi * np.arange(n) / n))
    response = response.astype(np.float32)
    inverse = (1 / (data_rho * response**2 + tv_rho * smoothness + bound_rho)).astype(np.float32)
    data_gain, tv_gain, step = data_rho * inverse * response, tv_rho * inverse, np.float32(1 / data_rho)
    variation, back, v, z, scaled = (
        Variation(y.shape, work.weight / tv_rho),
        np.zeros_like(y),
        y.copy(),
        y.copy(),
        step * y,
    )
    bound_v, share = y.copy(), np.float32(bound_rho / tv_rho)
    while True:
        back += share * np.abs(bound_v)
        spectrum = fft.dctn(back, workers=2, overwrite_x=True)
        spectrum *= tv_gain
        spectrum += data_gain * fft.dctn(2 * z - v, workers=2, overwrite_x=True)
        x = fft.idctn(spectrum, workers=2)
        yield np.maximum(x, 0)
        spectrum *= response
        blurred = fft.idctn(spectrum, workers=2, overwrite_x=True)
        blurred -= z
        blurred *= RELAX
        v += blurred
        np.subtract(v, step, out=blurred)
        blurred *= 0.5
        np.multiply(blurred, blurred, out=z)
        z += scaled
        np.sqrt(z, out=z)
        z += blurred
        bound_v += RELAX * (x - np.maximum(bound_v, 0))
        back = np.empty_like(y)
        variation.update(x, back)


def outside_pull(x: Array, scene: tuple[int, ...], share: float) -> Array:
    """Return DᵀD x + share·x, for just the periodic differences and the entries outside the scene."""
    pull, (rows, cols) = np.zeros_like(x), scene
    for to, values, length, width in [(pull, x, rows, cols), (pull.T, x.T, cols, rows)]:
        ends = np.arange(length - 1, len(values) + 1) % len(values)
        step = np.diff(values[ends, :width], axis=0)
        to[ends[:-1], :width] -= step
        to[ends[1:], :width] += step
        step = np.roll(values[:, width:], -1, axis=0) - values[:, width:]
        to[:, width:] += np.roll(step, 1, axis=0) - step
    pull[rows:] += share * x[rows:]
    pull[:rows, cols:] += share * x[:rows, cols:]
    return pull


class Convolution:
    """Convolution with a zero boundary, along the kernel's axes, which are the last."""

    def __init__(self, shape: tuple[int, ...], kernel: Array) -> None:
        lengths = shape[-kernel.ndim :]
        self.grid = [fft.next_fast_len(n + k // 2, real=True) for n, k in zip(lengths, kernel.shape, strict=True)]
        self.response, self.inside = fourier_response(kernel, self.grid), (..., *[slice(n) for n in lengths])
        self.conjugate = self.response.conj()

    def __call__(self, x: Array, adjoint: bool = False) -> Array:
        spectrum = fft.rfftn(x, self.grid, workers=2)
        spectrum *= self.conjugate if adjoint else self.response
        return np.asarray(fft.irfftn(spectrum, self.grid, workers=2, overwrite_x=True)[self.inside])


def fista(work: Workload) -> Iterator[Array]:
    """Run FISTA with gradient restart."""
    blur = Convolution(work.y.shape, work.kernel)
    step = np.float32(1 / np.abs(blur.response).max() ** 2)
    x, ahead, momentum = np.zeros_like(work.y), np.zeros_like(work.y), 1.0
    while True:
        residual = blur(ahead)
        residual -= work.y
        new = ahead - step * blur(residual, adjoint=True)
        new -= np.clip(new, -step * work.weight, step * work.weight)
        yield new
        np.subtract(new, x, out=x)
        ahead -= new
        before = 1.0 if np.vdot(ahead, x) > 0 else momentum
        momentum = (1 + (1 + 4 * before**2) ** 0.5) / 2
        x *= (before - 1) / momentum
        np.add(new, x, out=ahead)
        x = new


def accelerated_lucy(work: Workload) -> Iterator[Array]:
    """Run Richardson-Lucy with Nesterov's extrapolation."""
    y, blur = work.y, Convolution(work.y.shape, work.kernel)
    inverse_sensitivity = 1 / blur(np.ones_like(y), adjoint=True)
    x = np.full_like(y, y.mean())
    ahead, steps = x.copy(), 0
    while True:
        ratio = np.maximum(blur(ahead), np.float32(1e-4))
        np.divide(y, ratio, out=ratio)
        ahead *= blur(ratio, adjoint=True)
        ahead *= inverse_sensitivity
        np.maximum(ahead, np.float32(1e-12), out=ahead)
        yield ahead
        steps += 1
        np.subtract(ahead, x, out=x)
        x *= (steps - 1) / (steps + 2)
        x += ahead
        x, ahead = ahead, np.maximum(x, ahead * np.float32(0.3), out=x)
