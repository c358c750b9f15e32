"""Seismic deconvolution, scored on how well it restores a section that was blurred and given noise."""

from functools import partial
from typing import Any, Literal

import numpy as np
import segyio
from echoes import signed
from measurement import Measurement, Outcome, Score
from scipy import fft
from sources import Source
from standard.spiking import PREWHITENING, power_spectrum, spiking_deconvolution
from template_keys import operator
from trial import Trial

# The band is where the section's amplitude spectrum reaches this share of its peak, which is 12 dB down.
BAND_LEVEL = 0.25
# A Gaussian filter leaves this share of the amplitude at the band's top.
ATTENUATION = 0.25
# White noise is then added, with this share of the RMS amplitude.
NOISE = 0.2


def filtered(traces: Any, gain: Any) -> Any:
    samples = traces.shape[1]
    return fft.irfft(fft.rfft(traces, 2 * samples) * gain)[:, :samples]


def restore(trial: Trial, traces: slice, samples: slice) -> Outcome:
    with segyio.open(trial.files[0], ignore_geometry=True) as file:
        section, dt = file.trace.raw[:][traces, samples].astype(float), segyio.dt(file) * 1e-6
    frequencies = fft.rfftfreq(2 * section.shape[1], dt)
    amplitude = np.sqrt(power_spectrum(section, 2 * section.shape[1]))
    low, high = frequencies[amplitude >= BAND_LEVEL * amplitude.max()][[0, -1]]
    band = (frequencies >= low) & (frequencies <= high)
    data = filtered(section, ATTENUATION ** ((frequencies / high) ** 2))
    data += NOISE * data.std() * np.random.default_rng(0).normal(size=data.shape)

    constants = operator(dt=dt)
    if trial.template == "ssr":
        # Its wavelet is a Ricker, whose frequency is the peak of the spectrum.
        constants += operator(frequency=frequencies[power_spectrum(data, 2 * data.shape[1]).argmax()])
    ours = trial.recon(data, *constants)
    with trial.standard():
        standard = filtered(spiking_deconvolution(data), band)
    reference = filtered(spiking_deconvolution(section), band)

    def agreement(x: Any) -> float:
        return float(np.corrcoef(filtered(x, band).ravel(), reference.ravel())[0, 1])

    shown = {"Data": data, "Original, deconvolved": reference, "Spiking deconvolution": standard, "recon": ours}
    return Outcome(
        f"Zero-phase spiking deconvolution, {PREWHITENING:.0%} prewhitening, then a band-pass",
        [Score.of("Correlation with the deconvolved original, in its band", "higher", agreement, ours, standard)],
        [signed(shown)],
        f"{len(data)} traces of {data.shape[1]} samples, weakened by 12 dB at {high:.0f} Hz and given {NOISE:.0%} of"
        f" noise. The band is {low:.0f} to {high:.0f} Hz, and nothing outside it is scored."
        f" The data themselves score {agreement(data):.3f}.",
    )


def survey(
    name: str, instrument: str, role: Literal["tune", "report"], source: Source, traces: slice, samples: slice
) -> list[Measurement]:
    compare = partial(restore, traces=traces, samples=samples)
    return [Measurement(f"{t}-{name}", "Seismic", t, instrument, role, source, compare) for t in ("seismic", "ssr")]


PENOBSCOT = Source("seg/tutorials-2014", ("1410_Phase/data/penobscot_xl1155.sgy",), ("seismic/penobscot_xl1155.sgy",))
F3 = Source("agilescientific/seisplot", ("data/F3_very_small.sgy",), ("seismic/F3_very_small.sgy",))
ALASKA = Source("agilescientific/seisplot", ("data/31_81_PR.sgy",))

MEASUREMENTS = [
    *survey("penobscot", "Penobscot marine survey", "tune", PENOBSCOT, slice(200, 400), slice(200, 700)),
    # The 11 inlines of this small cube are taken side by side, as one section.
    *survey("f3", "F3 marine survey", "tune", F3, slice(None), slice(None)),
    *survey("alaska", "Land line 31-81 in Alaska", "report", ALASKA, slice(200, 400), slice(200, 700)),
]
