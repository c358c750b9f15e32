"""The centred, orthonormal Fourier transform of square or oblong pictures, on a grid or along a trajectory."""

from typing import Any, Protocol

import numpy as np
from scipy import fft, sparse, special

AXES = (-2, -1)
# The width in samples, and the shape, of the Kaiser-Bessel kernel on a grid twice as fine. They are from
# Jackson et al.'s "Selection of a convolution function for Fourier inversion using gridding".
WIDTH, BETA = 4, 9.14
DENSITY_STEPS = 20


def to_kspace(pictures: Any) -> Any:
    return fft.fftshift(fft.fft2(fft.ifftshift(pictures, AXES), norm="ortho"), AXES)


def to_pictures(kspace: Any) -> Any:
    return fft.fftshift(fft.ifft2(fft.ifftshift(kspace, AXES), norm="ortho"), AXES)


def root_sum_of_squares(pictures: Any) -> Any:
    return np.linalg.norm(pictures, axis=0)


class Sampling(Protocol):
    """A linear map from the coils' pictures to their samples."""

    # The area of k-space that each sample stands for, in cells of the Cartesian grid.
    areas: Any

    def forward(self, pictures: Any) -> Any: ...

    def adjoint(self, samples: Any) -> Any: ...


class Cartesian:
    """Samples have the grid's shape, and are 0 outside the mask."""

    def __init__(self, mask: Any) -> None:
        self.areas = mask

    def forward(self, pictures: Any) -> Any:
        return to_kspace(pictures) * self.areas

    def adjoint(self, samples: Any) -> Any:
        return to_pictures(samples * self.areas)


class Trajectory:
    """Points have shape (samples, 2), in cycles for the field of view. Samples have shape (coils, samples)."""

    def __init__(self, points: Any, side: int) -> None:
        self.fine = 2 * side
        self.inner = slice(side - side // 2, 2 * side - side // 2)
        position = 2 * points[:, :, None] + side
        cells = np.floor(position).astype(int) + np.arange(1 - WIDTH // 2, 1 + WIDTH // 2)
        taps = special.i0(BETA * np.sqrt((1 - (2 * (cells - position) / WIDTH) ** 2).clip(0)))
        # The kernel's transform is WIDTH · sinh(r) / r, with r² = β² − (π · WIDTH · x)².
        root = np.sqrt(BETA**2 - (np.pi * WIDTH * (np.arange(side) - side // 2) / self.fine) ** 2)
        profile = np.sinh(root) / root * BETA / np.sinh(BETA)
        taps *= BETA / np.sinh(BETA) / WIDTH
        cells %= self.fine
        values = taps[:, 0, :, None] * taps[:, 1, None, :]
        columns = cells[:, 0, :, None] * self.fine + cells[:, 1, None, :]
        starts = WIDTH**2 * np.arange(len(points) + 1)
        self.kernel = sparse.csr_array(
            (values.ravel().astype(np.float32), columns.ravel(), starts), (len(points), self.fine**2)
        )
        self.scale = (2 / np.outer(profile, profile)).astype(np.float32)
        self.areas = self._areas()

    def _areas(self) -> Any:
        """Iterate as in Pipe and Menon's "Sampling density compensation in MRI"."""
        areas = np.ones(self.kernel.shape[0], np.float32)
        for _ in range(DENSITY_STEPS):
            areas /= self.kernel @ (self.kernel.T @ areas)
        return areas / 4

    def forward(self, pictures: Any) -> Any:
        padded = np.zeros((len(pictures), self.fine, self.fine), np.complex64)
        padded[:, self.inner, self.inner] = pictures * self.scale
        return (self.kernel @ to_kspace(padded).reshape(len(pictures), -1).T).T

    def adjoint(self, samples: Any) -> Any:
        grid = (self.kernel.T @ samples.T).T.reshape(-1, self.fine, self.fine)
        return to_pictures(grid)[:, self.inner, self.inner] * self.scale


def gridding(samples: Any, sampling: Sampling) -> Any:
    """Return each coil's picture, from its samples weighted by their areas."""
    return sampling.adjoint(samples * sampling.areas)
