"""SENSE, with the maps of Uecker et al.'s "ESPIRiT: an eigenvalue approach to autocalibrating parallel MRI"."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.sparse.linalg import LinearOperator, cg

from standard.fourier_sampling import Sampling

# The defaults of BART's ecalib: the kernel's side, the least squared singular value kept, and the least eigenvalue.
KERNEL, SINGULAR_SHARE, CROP = 6, 0.001, 0.8
# The Tikhonov weight of SigPy's MRI tutorial, and the steps of conjugate gradients.
DAMPING, STEPS = 0.01, 30


def middle(shape: tuple[int, ...], side: int) -> tuple[slice, ...]:
    """Return the index of a square about the centre of k-space."""
    return tuple(slice(n // 2 - side // 2, n // 2 - side // 2 + side) for n in shape)


def espirit(calibration: Any, shape: tuple[int, ...], sets: int = 1, crop: float = CROP) -> Any:
    """Return sensitivities of shape (sets, coils, rows, columns), from the fully sampled centre of k-space."""
    coils = len(calibration)
    patches = sliding_window_view(calibration, (coils, KERNEL, KERNEL)).reshape(-1, coils * KERNEL**2)
    _, singular, vectors = np.linalg.svd(patches, full_matrices=False)
    kernels = vectors[singular**2 > SINGULAR_SHARE * singular[0] ** 2].reshape(-1, coils, KERNEL, KERNEL)
    # At each pixel, the sensitivities are eigenvectors of the transform of the kernels' summed correlations.
    lags = 2 * KERNEL - 1
    spectra = fft.fft2(kernels, (lags, lags))
    correlations = fft.fftshift(fft.ifft2(np.einsum("kayx,kbyx->abyx", spectra, spectra.conj())), (2, 3))
    down, along = (np.exp(2j * np.pi * np.outer(np.arange(n) - n // 2, np.arange(lags) - lags // 2) / n) for n in shape)
    matrices = (down @ correlations @ along.T).transpose(2, 3, 0, 1) / KERNEL**2
    values, maps = np.linalg.eigh(matrices.astype(np.complex64))
    maps = maps[..., : -sets - 1 : -1] * (values[..., None, : -sets - 1 : -1] > crop)
    return np.ascontiguousarray(maps.transpose(3, 2, 0, 1))


def coil_pictures(maps: Any, pictures: Any) -> Any:
    return np.sum(maps * pictures[:, None], axis=0)


def sense(samples: Any, sampling: Sampling, maps: Any) -> Any:
    """Return the coils' pictures Sx, where x minimises ‖FSx − y‖² + DAMPING · ‖x‖², weighted by the samples' areas."""
    shape = (len(maps), *maps.shape[2:])

    def adjoint(y: Any) -> Any:
        return np.sum(maps.conj() * sampling.adjoint(y * sampling.areas), axis=1).ravel()

    def normal(x: Any) -> Any:
        return adjoint(sampling.forward(coil_pictures(maps, x.reshape(shape)))) + DAMPING * x

    right = adjoint(samples)
    x, _ = cg(LinearOperator((right.size, right.size), normal, dtype=right.dtype), right, rtol=1e-4, maxiter=STEPS)
    return coil_pictures(maps, x.reshape(shape))
