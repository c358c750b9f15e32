"""Spiking deconvolution of a stacked section."""

from typing import Any

import numpy as np
from scipy import fft

# The customary share of white noise that is added to the autocorrelation's peak.
PREWHITENING = 0.01
# The operator's length in samples, which is 160 ms at 4 ms.
LAGS = 40


def power_spectrum(traces: Any, length: int) -> Any:
    """Return the transform, of this length, of the traces' mean autocorrelation, tapered to 0 at LAGS."""
    padded = 2 * traces.shape[-1]
    correlation = fft.irfft(np.mean(abs(fft.rfft(traces, padded)) ** 2, axis=0))[:LAGS]
    # A triangular taper keeps the spectrum positive.
    tapered = correlation * (1 - np.arange(LAGS) / LAGS)
    return 2 * fft.rfft(tapered, length).real - tapered[0]


def spiking_deconvolution(traces: Any) -> Any:
    """Flatten the spectrum of (traces, samples). The filter is zero-phase, as a processed section's wavelet is."""
    samples = traces.shape[-1]
    power = power_spectrum(traces, 2 * samples)
    return fft.irfft(fft.rfft(traces, 2 * samples) / np.sqrt(power + PREWHITENING * power.mean()))[:, :samples]
