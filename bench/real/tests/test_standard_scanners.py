"""The standard methods of CT and MRI, against scenes whose answers are known."""

from typing import Any

import numpy as np
import pytest
from scores import relative_error
from standard.back_projection import centre_of_rotation, filtered_back_projection
from standard.fourier_sampling import Cartesian, Trajectory, gridding, root_sum_of_squares, to_kspace
from standard.sense import espirit, middle, sense

SIDE, CENTRE = 64, 33.3
# A disc of attenuation 1, with x to the right and y up.
X, Y, RADIUS = 9.5, 5.5, 8


def chords(angles: Any, source_distance: float) -> Any:
    """Return the length of each ray within the disc."""
    angles, detector = angles[:, None], np.arange(SIDE) - CENTRE
    aside, ahead = X * np.cos(angles) + Y * np.sin(angles), Y * np.cos(angles) - X * np.sin(angles)
    miss = (aside - detector * (1 + ahead / source_distance)) / np.hypot(1, detector / source_distance)
    return 2 * np.sqrt((RADIUS**2 - miss**2).clip(0))


@pytest.mark.parametrize("source_distance", [np.inf, 80])
def test_back_projection_restores_a_disc(source_distance: float) -> None:
    angles, offsets = np.linspace(0, 2 * np.pi, 180, endpoint=False), np.arange(SIDE) - (SIDE - 1) / 2
    picture = filtered_back_projection(chords(angles, source_distance), angles, CENTRE, source_distance)
    distance = np.hypot(offsets - X, -offsets[:, None] - Y)
    assert picture[distance < RADIUS - 2] == pytest.approx(1, abs=0.02)
    assert abs(picture[(distance > RADIUS + 2) & (distance < 2 * RADIUS)]).mean() < 0.02


def test_opposite_views_give_the_centre() -> None:
    assert centre_of_rotation(*chords(np.array([0, np.pi]), np.inf) + 5) == pytest.approx(CENTRE, abs=0.15)


def coil_pictures() -> Any:
    rows, columns = np.indices((32, 32)) - 16
    scene = np.exp(-(((rows - 2) ** 2 / 90 + columns**2 / 60) ** 3))
    places = [(-16, 0), (16, 0), (0, -16), (0, 16)]
    return np.array(
        [scene * np.exp(-((rows - r) ** 2 + (columns - c) ** 2) / 600 + 0.003j * r * rows) for r, c in places]
    )


def test_a_trajectory_samples_the_fourier_transform() -> None:
    # A spiral that covers a disc evenly, by the golden angle.
    turns = np.arange(3000)
    path = 16 * np.sqrt((turns + 0.5) / len(turns)) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * turns)
    pictures, points = coil_pictures(), np.stack([path.real, path.imag], 1)
    down, along = np.exp(-2j * np.pi * points.T[..., None] * (np.arange(32) - 16) / 32)
    exact, sampling = np.einsum("sy,cyx,sx->cs", down, pictures, along) / 32, Trajectory(points, 32)
    assert relative_error(sampling.forward(pictures), exact) < 1e-3
    assert np.vdot(pictures, sampling.adjoint(exact)) == pytest.approx(np.vdot(exact, exact), rel=1e-3)
    assert relative_error(gridding(exact, sampling), pictures) < 0.03


def test_sense_unfolds_every_second_line() -> None:
    pictures = coil_pictures()
    kspace, sampling = to_kspace(pictures), Cartesian(np.indices((32, 32))[0] % 2 == 0)
    maps = espirit(kspace[(..., *middle((32, 32), 16))], (32, 32))
    unfolded = sense(sampling.forward(pictures), sampling, maps)
    assert relative_error(root_sum_of_squares(unfolded), root_sum_of_squares(pictures)) < 0.05
