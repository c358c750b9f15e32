"""The standard methods for echoes of sound, radio and light, against scenes whose answers are known."""

from typing import Any

import numpy as np
import pytest
from echoes import ricker
from scipy import ndimage, signal
from standard.diffuse_tomography import Slab, diffuse_tomography
from standard.light_cone import RANGE_PER_SECOND, LightCone
from standard.migration import delay_and_sum, stolt
from standard.spiking import spiking_deconvolution
from standard.strongest_return import strongest_return

DT, START, PITCH, POSITIONS = 4e-8, 4e-6, 2e-4, 96


def peak(image: Any) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(abs(image).argmax(), image.shape)))


def echoes(arrivals: Any) -> Any:
    return signal.gausspulse(START + DT * np.arange(300) - arrivals[..., None], 3e6, 0.6)


def assert_focused(image: Any, position: int, time: float) -> None:
    assert peak(image) == pytest.approx((position, (time - START) / DT), abs=1)
    assert abs(image[position + 12 :]).max() < 0.15 * abs(image).max()


def test_stolt_focuses_a_point_under_two_layers() -> None:
    # By Fermat's principle, a ray crosses the interface where its time is least.
    offsets, crossings = PITCH * (np.arange(POSITIONS)[:, None] - 40), np.linspace(-0.02, 0.02, 4001)
    arrivals = 2 * (np.hypot(offsets - crossings, 4e-3) / 1500 + np.hypot(crossings, 6e-3) / 3000).min(1)
    assert_focused(stolt(echoes(arrivals), PITCH, DT, START, [1500, 3000], [0, 8e-3 / 1500]), 40, arrivals[40])


def test_total_focusing_focuses_a_point() -> None:
    transmitters, receivers = 3 * np.indices((POSITIONS // 3,) * 2).reshape(2, -1)
    one_way = np.hypot(PITCH * (np.arange(POSITIONS) - 40), 0.012) / 3000
    traces = echoes(one_way[transmitters] + one_way[receivers])
    assert_focused(delay_and_sum(traces, transmitters, receivers, PITCH, DT, START, 3000), 40, 2 * one_way[40])


def test_spiking_deconvolution_comes_nearer_to_the_reflectivity() -> None:
    truth = np.random.default_rng(0).laplace(size=(40, 400))
    data = ndimage.convolve1d(truth, ricker(6), mode="constant")
    before, after = (np.corrcoef(x.ravel(), truth.ravel())[0, 1] for x in (data, spiking_deconvolution(data)))
    assert after > before + 0.1


def hidden_point() -> Any:
    """Return (rows, columns, bins) for a point behind row 5 and column 9. The pitch is 4 cm, and a bin is 1 cm."""
    rows, columns = 0.04 * np.indices((16, 16))
    ranges = np.sqrt((rows - 0.2) ** 2 + (columns - 0.36) ** 2 + 0.505**2)[..., None]
    return np.exp(-(((0.01 * (np.arange(96) + 0.5) - ranges) / 0.015) ** 2)) / ranges**2


def test_the_light_cone_filter_places_a_point() -> None:
    volume = LightCone(96, 16, 0.6, 0.96).wiener(hidden_point().transpose(2, 0, 1), 0.8)
    assert peak(volume) == pytest.approx((50, 5, 9), abs=1)


def test_the_light_cone_gives_a_point_s_histograms() -> None:
    albedo = np.zeros((96, 16, 16))
    albedo[50, 5, 9] = 1
    light, expected = LightCone(96, 16, 0.6, 0.96).histograms(albedo), hidden_point().transpose(2, 0, 1)
    assert abs(light.argmax(0) - expected.argmax(0)).max() <= 1
    assert light.sum(0) / light[:, 5, 9].sum() == pytest.approx(expected.sum(0) / expected[:, 5, 9].sum(), rel=0.05)


def test_diffuse_tomography_takes_out_the_slab_s_delay() -> None:
    slab, dt = Slab(0.0254, 262, 0.53, 1.12, 0.0036), 0.01 / RANGE_PER_SECOND
    kernel, seen = slab.transmittance(0.04 * np.arange(-3, 4), dt * (np.arange(96) + 0.5)), hidden_point()
    for _ in range(2):
        seen = signal.fftconvolve(seen, kernel)[3:-3, 3:-3, :96]
    assert seen[5, 9].argmax() > 55
    assert peak(diffuse_tomography(seen, slab, 0.04, dt, 1e4)) == pytest.approx((5, 9, 50), abs=1)


def test_the_strongest_return_is_sought_within_its_range() -> None:
    light = np.zeros((3, 200))
    light[1, 60] = light[2, 120] = 5
    light[2, 10] = 50
    assert strongest_return(light.cumsum(0), np.arange(200), nearest=40).tolist() == [60, 120]
