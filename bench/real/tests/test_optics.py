"""The scores and the optical fields' standard methods, against known values."""

from typing import Any

import numpy as np
import pytest
import scores
from defocus import register
from photons import photon_transfer, thin
from scipy import ndimage, signal
from shake import fitted_kernel
from skimage.restoration import richardson_lucy as scikit_richardson_lucy
from standard.deconvolution import Convolution, nonnegative_least_squares, richardson_lucy, wiener
from standard.psf import disk, widefield

LOPSIDED = np.array([[0.6, 0.1, 0], [0, 0.2, 0], [0, 0, 0.1]])


def texture(side: int, width: float) -> Any:
    return 0.5 + ndimage.gaussian_filter(np.random.default_rng(0).uniform(-0.5, 0.5, (side, side)), width)


def test_scores_of_known_errors() -> None:
    truth = np.array([3.0, 4.0])
    assert scores.psnr(truth + 0.1, truth) == pytest.approx(20)
    assert scores.relative_error(np.array([3.0, 3.0]), truth) == pytest.approx(0.2)
    assert scores.scaled_error(np.array([7.0, 0.0]), truth) == pytest.approx(0.8)
    assert scores.scaled_error(np.zeros(2), truth) == 1
    assert scores.relative_noise(*np.random.default_rng(0).normal(10, 1, (2, 10000))) == pytest.approx(0.1, rel=0.03)
    assert scores.poisson_deviance(np.array([1.0, 1.0]), np.array([0, 2])) == pytest.approx(2 * np.log(2))


def test_alignment_undoes_a_shift() -> None:
    truth = texture(64, 2)
    assert scores.aligned_psnr(ndimage.shift(truth, (3.4, -2.3)) + 0.01, truth, 12) == pytest.approx(40, abs=0.1)


def test_a_cameras_gain_is_found_and_its_shares_are_independent() -> None:
    means = np.broadcast_to(np.linspace(50, 500, 64), (32, 64, 64))
    photons = np.random.default_rng(0).poisson(means)
    gain, offset = photon_transfer(4 * photons + 100)
    assert gain == pytest.approx(4, rel=0.05)
    assert offset == pytest.approx(100, abs=30)
    kept, rest = thin(photons, 0.1)
    assert np.array_equal(kept + rest, photons)
    assert abs(np.corrcoef((kept - 0.1 * means).ravel(), (rest - 0.9 * means).ravel())[0, 1]) < 0.01


def test_richardson_lucy_is_scikit_images_away_from_the_edges() -> None:
    y, inside = texture(48, 1), np.s_[12:-12, 12:-12]
    expected = scikit_richardson_lucy(y, LOPSIDED, 5, clip=False)
    np.testing.assert_allclose(richardson_lucy(y, LOPSIDED, 5)[inside], expected[inside], rtol=1e-5)


def test_wiener_and_least_squares_undo_a_blur() -> None:
    scene = texture(42, 1)
    y, inside = signal.convolve(scene, LOPSIDED, "valid"), np.s_[12:-12, 12:-12]
    np.testing.assert_allclose(wiener(y, LOPSIDED, 1e-9)[inside], scene[1:-1, 1:-1][inside], atol=1e-3)
    x = nonnegative_least_squares(y, Convolution(LOPSIDED, y.shape), True, 300)
    np.testing.assert_allclose(x[inside], scene[inside], atol=1e-3)


def test_the_widefield_psf_is_dark_at_airys_radius() -> None:
    profile = widefield((1, 1, 81), (100, 10), na=1, wavelength=500, index=1.33)[0, 0, 40:]
    assert 10 * profile.argmin() == pytest.approx(0.61 * 500, abs=6)


def test_a_blur_is_fitted_to_a_sharp_exposure() -> None:
    sharp = texture(128, 1.5)
    truth, radius = register(0.9 * ndimage.convolve(sharp, disk(3.5))[30:90, 40:100], sharp)
    assert radius == pytest.approx(3.5, abs=0.02)
    np.testing.assert_allclose(truth, 0.9 * sharp[30:90, 40:100], atol=2e-3)
    np.testing.assert_allclose(fitted_kernel(ndimage.convolve(sharp, LOPSIDED), sharp, 3), LOPSIDED, atol=0.01)
