"""Focus pulse-echo traces. Each result is the analytic signal, by position and vertical two-way time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import fft, signal


def stolt(
    traces: Any, pitch: float, dt: float, start: float, velocities: Sequence[float], tops: Sequence[float]
) -> Any:
    """Migrate a line or a plane of traces, with time last, through flat layers whose tops are at these two-way times.

    A phase shift takes the field to each layer's top, and Stolt's change of variable focuses the layer. See
    Skjelvareid's "Synthetic aperture ultrasound imaging with application to interior pipe inspection".
    """
    *positions, samples = traces.shape
    across = tuple(range(len(positions)))
    sizes = [fft.next_fast_len(n + n // 2) for n in positions]
    length = fft.next_fast_len(2 * samples)
    field = fft.fftn(fft.rfft(traces.astype(np.float32), length), sizes, across)
    omega = 2 * np.pi * fft.rfftfreq(length, dt)
    wavenumbers = np.meshgrid(*(2 * np.pi * fft.fftfreq(n, pitch) for n in sizes), indexing="ij")
    lateral = np.linalg.norm(wavenumbers, axis=0)[..., None]
    times = start + dt * np.arange(samples)
    image = np.zeros(traces.shape, np.complex64)
    # The field is referred to the middle of the record, where its spectrum is smooth enough to interpolate.
    middle = times[samples // 2]
    field *= np.exp(1j * omega * (middle - start))
    for velocity, top, bottom in zip(velocities, tops, [*tops[1:], np.inf], strict=True):
        cutoff = velocity / 2 * lateral
        source = np.hypot(omega, cutoff)
        layer = _interpolated(field, source / omega[1]) * omega / np.maximum(source, omega[1])
        layer *= np.exp(1j * (omega * (start - top) - source * (middle - top)))
        focused = fft.ifft(fft.ifftn(layer, axes=across)[tuple(map(slice, positions))], length)
        inside = (times >= top) & (times < bottom)
        image[..., inside] = 2 * focused[..., :samples][..., inside]
        if np.isfinite(bottom):
            vertical = np.sqrt((omega**2 - cutoff**2).clip(0))
            field *= np.exp(1j * (vertical - omega) * (bottom - top)) * (omega > cutoff)
    return image


def _interpolated(values: Any, places: Any) -> Any:
    """Interpolate linearly along the last axis, with 0 beyond its end."""
    last = values.shape[-1] - 1
    below = np.minimum(places.astype(int), last - 1)
    low, high = (np.take_along_axis(values, below + step, -1) for step in (0, 1))
    return (low + (places - below) * (high - low)) * (places <= last)


def delay_and_sum(
    traces: Any,
    transmitters: Any,
    receivers: Any,
    pitch: float,
    dt: float,
    start: float,
    velocity: float,
    half_angle: float = np.pi / 4,
) -> Any:
    """Focus under each element, from those within an angle of the vertical. Elements count from 0.

    This is SAFT if each transmitter is its own receiver, and otherwise the total focusing method.
    """
    times = start + dt * np.arange(traces.shape[1])
    elements = np.arange(max(transmitters.max(), receivers.max()) + 1)
    aside = (elements * pitch / velocity)[:, None]
    one_way = np.where(aside <= np.tan(half_angle) * times / 2, np.hypot(times / 2, aside), np.inf)
    image = np.zeros((len(elements), len(times)), complex)
    for trace, sender, receiver in zip(signal.hilbert(traces), transmitters, receivers, strict=True):
        image += np.interp(one_way[abs(elements - sender)] + one_way[abs(elements - receiver)], times, trace, right=0)
    return image
