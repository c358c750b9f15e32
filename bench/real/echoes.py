"""Compare and draw images of echoes, which have shape (positions, samples)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from measurement import Score
from pictures import Panel, upper_end
from scipy import ndimage, signal


def with_pulse(reflectors: Any, pulse: Any) -> Any:
    """Give recon's point reflectors the pulse's length, which every standard image has."""
    return None if reflectors is None else ndimage.convolve1d(reflectors, pulse, mode="constant")


def envelope(traces: Any) -> Any:
    return None if traces is None else abs(signal.hilbert(traces))


def ricker(period: float) -> Any:
    """Periods are in samples."""
    phase = (np.pi * np.arange(-round(2 * period), round(2 * period) + 1) / period) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def gabor(period: float, bandwidth: float) -> Any:
    """The bandwidth is taken 6 dB down, as a share of the frequency."""
    return signal.gausspulse(np.arange(-round(4 * period), round(4 * period) + 1), 1 / period, bandwidth)


def agreement(reference: Any, ours: Any, standard: Any, wavelength: float) -> Score:
    """Correlate envelopes, after smoothing across half of a wavelength, which is given in positions."""

    def smoothed(image: Any) -> Any:
        return ndimage.gaussian_filter1d(image, wavelength / 2 / 2.355, axis=0).ravel()

    def correlation(image: Any) -> float:
        return float(np.corrcoef(smoothed(image), smoothed(reference))[0, 1])

    return Score.of(
        "Correlation with the standard image of the other traces", "higher", correlation, ours, standard, ".2f"
    )


def in_decibels(images: Mapping[str, Any], span: float = 40) -> list[Panel]:
    """Draw each image's magnitude from its own peak down, with time downward."""

    def level(image: Any) -> Any:
        # The maximum filter keeps a thin reflector from falling between the picture's pixels.
        magnitude = ndimage.maximum_filter1d(abs(image), 1 + image.shape[1] // 350)
        return 20 * np.log10(magnitude.T / (magnitude.max() or 1) + 1e-9)

    return [Panel(title, x if x is None else level(x), -span, 0, "inferno", None) for title, x in images.items()]


def signed(images: Mapping[str, Any]) -> list[Panel]:
    """Draw each image on its own scale, with time downward and positive values in red."""
    return [
        Panel(title, x if x is None else x.T, -upper_end(x), upper_end(x), "RdBu_r", None)
        for title, x in images.items()
    ]
