"""Confocal non-line-of-sight imaging, scored against the photons that were left out."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import h5py
import numpy as np
from measurement import Measurement, Outcome, Score
from pictures import Panel, upper_end
from scipy import ndimage
from scipy.io import loadmat
from sources import Source
from standard.diffuse_tomography import Slab, diffuse_tomography
from standard.light_cone import RANGE_PER_SECOND, LightCone
from template_keys import operator
from trial import Trial

# The share of the photons that both methods get.
KEPT = 0.25
# The signal-to-noise ratio of O'Toole et al.'s filter, by the power of the fall-off.
SNR = {2: 0.8, 4: 0.08}
# The slab of Lindell and Wetzstein's calibration, and the signal-to-noise ratio of their filter for these scenes.
FOAM, FOAM_SNR = Slab(thickness=0.0254, scattering=262, absorption=0.53, index=1.12, extrapolation=0.0036), 1e4


@dataclass(frozen=True)
class Capture:
    """Counts by (rows, columns, bins), whose time starts at the wall. Lengths are in m, and times in s."""

    counts: Any
    width: float
    bin_width: float
    # The standard method sums this many bins.
    rebin: int
    # The depths between which the scene lies.
    near: float
    far: float
    falloff: int = 2
    # The template's, where the authors give none.
    pulse_width: float = 60e-12

    @property
    def step(self) -> float:
        """Return the range that a summed bin spans."""
        return self.rebin * self.bin_width * RANGE_PER_SECOND

    @property
    def ranges(self) -> Any:
        return (np.arange(self.counts.shape[2] // self.rebin) + 0.5) * self.step

    @property
    def scene(self) -> Any:
        return (self.ranges >= self.near) & (self.ranges <= self.far)

    def summed(self, counts: Any) -> Any:
        """Return histograms by (ranges, rows, columns)."""
        return counts.reshape(*counts.shape[:2], -1, self.rebin).sum(3).transpose(2, 0, 1)

    def light_cone(self) -> LightCone:
        bins = len(self.ranges)
        return LightCone(bins, len(self.counts), self.width, bins * self.step, self.falloff)

    def thinned(self) -> tuple[Any, Any]:
        """Return the counts that are kept, and the others."""
        kept = np.random.default_rng(0).binomial(self.counts.astype(int), KEPT)
        return kept, self.counts - kept

    @property
    def note(self) -> str:
        return f"Both get {KEPT:.0%} of the photons, and depths from {self.near} to {self.far} m."


def solve(trial: Trial, capture: Capture, counts: Any, *settings: str) -> Any:
    """Return recon's volume, with each plane shared between the two nearest of the scene's ranges."""
    constants = operator(
        width=capture.width,
        bin_width=capture.bin_width,
        pulse_width=capture.pulse_width,
        min_depth=capture.near,
        max_depth=capture.far,
        falloff="retroreflective" if capture.falloff == 2 else "diffuse",
    )
    volume = trial.recon(counts.astype(np.uint16), *constants, *settings)
    if volume is None:
        return None
    depths = np.linspace(capture.near, capture.far, len(volume))
    reach = max(capture.step, depths[1] - depths[0])
    return np.tensordot((1 - abs(capture.ranges[capture.scene, None] - depths) / reach).clip(0), volume, 1)


def likeness(reference: Any, ours: Any, standard: Any) -> Score:
    def correlation(volume: Any) -> float:
        return float(np.corrcoef(volume.max(0).ravel(), reference.max(0).ravel())[0, 1])

    name = "Correlation with the standard front view of the other photons"
    return Score.of(name, "higher", correlation, ours, standard, ".2f")


def prediction(capture: Capture, others: Any, ours: Any, standard: Any) -> Score:
    """Both albedos go through one model of the light. The correlation allows any gain and any level of dark counts."""
    cone, observed = capture.light_cone(), capture.summed(others)[capture.scene]
    blur = capture.pulse_width * RANGE_PER_SECOND / capture.step / 2.355

    def correlation(albedo: Any) -> float:
        volume = np.zeros((len(capture.ranges), *albedo.shape[1:]))
        volume[capture.scene] = albedo
        expected = ndimage.gaussian_filter1d(cone.histograms(volume), blur, axis=0)[capture.scene]
        return float(np.corrcoef(expected.ravel(), observed.ravel())[0, 1])

    return Score.of("Correlation of the predicted with the other photons", "higher", correlation, ours, standard, ".2f")


def front_views(reference: Any, ours: Any, standard: Any) -> list[list[Panel]]:
    volumes = {"Standard, of the other photons": reference, "Standard": standard, "recon": ours}
    fronts = {title: None if volume is None else volume.max(0) for title, volume in volumes.items()}
    return [[Panel(title, front, 0, upper_end(front), "inferno") for title, front in fronts.items()]]


def against_wiener(trial: Trial, capture: Capture, note: str, legible: bool = True) -> Outcome:
    """A standard image that does not show the scene is no reference, so then only the prediction is scored."""
    snr, (kept, others) = SNR[capture.falloff], capture.thinned()

    def wiener(counts: Any) -> Any:
        # Earlier bins hold the wall's own return.
        histograms = capture.summed(counts) * (capture.ranges >= capture.near)[:, None, None]
        return capture.light_cone().wiener(histograms, snr)[capture.scene]

    ours = solve(trial, capture, kept)
    with trial.standard():
        standard = wiener(kept)
    reference = wiener(others)
    scores = [prediction(capture, others, ours, standard * capture.ranges[capture.scene, None, None])]
    if legible:
        scores.append(likeness(reference, ours, standard))
    panels = front_views(reference, ours, standard)
    return Outcome(f"Light-cone Wiener filter, SNR {snr}", scores, panels, f"{capture.note} {note}")


def wall(trial: Trial, near: float, far: float, falloff: int) -> Outcome:
    """The file gives half of the scan's width. Its authors sum four bins of 4 ps."""
    file = loadmat(trial.files[0], simplify_cells=True)
    capture = Capture(file["rect_data"].transpose(1, 0, 2)[:, ::-1], 2 * file["width"], 4e-12, 4, near, far, falloff)
    return against_wiener(trial, capture, "The template's weight was chosen on this capture.")


def long_range(trial: Trial) -> Outcome:
    """The depths are those of the authors' example. The file gives half of the width, and the pulse in ps."""
    file = loadmat(trial.files[0], simplify_cells=True)
    counts = file["sig_in"].transpose(1, 0, 2)
    capture = Capture(counts, 2 * file["width"], file["timeRes"], 1, 0.6, 1.0, 4, file["pulsewidth"] * 1e-12)
    note = "A mannequin, from 1.43 km. Neither method models the laser's wide spot."
    return against_wiener(trial, capture, note, legible=False)


def slab(trial: Trial, width: float, near: float, far: float) -> Outcome:
    with h5py.File(trial.files[0]) as file:
        capture = Capture(file["meas"][:].transpose(1, 0, 2), width, 16e-12, 4, near, far)
    kept, others = capture.thinned()

    pitch = width / (len(kept) - 1)

    def tomography(counts: Any) -> Any:
        histograms = capture.summed(counts).transpose(1, 2, 0)
        volume = diffuse_tomography(histograms, FOAM, pitch, capture.rebin * capture.bin_width, FOAM_SNR)
        return volume.transpose(2, 0, 1)[capture.scene]

    response = FOAM.round_trip(len(kept) - 1, pitch, kept.shape[2], capture.bin_width)
    ours = solve(trial, capture, kept, *operator(response=trial.save("response", response)))
    with trial.standard():
        standard = tomography(kept)
    reference = tomography(others)
    return Outcome(
        f"The slab's Wiener filter, SNR {FOAM_SNR:.0f}, then f-k migration",
        [likeness(reference, ours, standard)],
        front_views(reference, ours, standard),
        f"{capture.note} Both are given the response of the 2.5 cm of foam.",
    )


def measurement(name: str, instrument: str, source: Source, compare: Callable[[Trial], Outcome]) -> Measurement:
    return Measurement(f"confocal-{name}", "Confocal NLOS", "nlos-confocal", instrument, "tune", source, compare)


def otoole(scene: str, near: float, far: float, falloff: int = 2) -> Measurement:
    source = Source("chenyuege/C-NLOS-imaging-based-on-LCT", (f"confocal_nlos_code/data_{scene}.mat",))
    compare = partial(wall, near=near, far=far, falloff=falloff)
    return measurement(scene.replace("_", "-"), "O'Toole et al.'s scanner", source, compare)


def lindell(scene: str, width: float, near: float, far: float) -> Measurement:
    source = Source("computational-imaging/confocal-diffuse-tomography", (f"data/{scene}.mat",))
    compare = partial(slab, width=width, near=near, far=far)
    return measurement(f"slab-{scene.replace('_', '-')}", "Lindell and Wetzstein's scanner", source, compare)


LONG_RANGE = Source("nzhang1218/NLOS_imaging_over_1.43km", ("data/mannequin.mat",))

# Each pair of depths holds the scene's peak in the histograms, and leaves out the wall's.
MEASUREMENTS = [
    otoole("s_u", 0.5, 1.15),
    otoole("exit_sign", 0.7, 1.0),
    otoole("dot_chart_40cm", 0.36, 0.55),
    otoole("dot_chart_65cm", 0.55, 0.8),
    otoole("resolution_chart_40cm", 0.36, 0.55),
    otoole("resolution_chart_65cm", 0.55, 0.8),
    otoole("diffuse_s", 0.42, 0.65, falloff=4),
    otoole("outdoor_s", 1.0, 1.35),
    # The widths are the scans' times the authors' calibration.
    lindell("letter_s", 0.6 * 1.06, 0.4, 0.75),
    lindell("letters_ut", 0.7, 0.4, 0.75),
    Measurement(
        "confocal-long-range", "Confocal NLOS", "nlos-confocal", "Wu et al.'s lidar", "tune", LONG_RANGE, long_range
    ),
]
