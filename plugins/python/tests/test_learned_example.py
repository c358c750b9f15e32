"""The example's scaling, with a stand-in for the network."""

import runpy
from pathlib import Path

import numpy as np
import scipy.ndimage

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples/learned/recon-plugin-learned"))


def test_a_complex_array_is_denoised_part_by_part():
    def network(plane, sigma):
        assert plane.dtype == np.float32 and sigma <= 0.2 and -0.5 < plane.min() < plane.max() < 1.5
        return scipy.ndimage.uniform_filter(plane)

    x = np.random.default_rng(0).normal(size=(12, 9, 2)) @ [100, 3j] + 1000
    result = EXAMPLE["in_training_range"](network, x, 1.0, False)
    np.testing.assert_allclose(result, scipy.ndimage.uniform_filter(x), rtol=1e-6)
