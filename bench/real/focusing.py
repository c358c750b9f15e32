"""Focused ultrasound, scored against the blocks' drawings, or against the pairs of elements that were left out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import inspections
import numpy as np
from echoes import agreement, envelope, gabor, in_decibels, with_pulse
from inspections import Inspection, Span
from measurement import Measurement, Outcome, Score
from scipy import ndimage
from sources import Source
from standard.migration import delay_and_sum, stolt
from template_keys import operator
from trial import Trial

MIGRATION = "Phase shift and Stolt migration"
# The template's, as no file gives the probe's own.
BANDWIDTH = 0.6
# An element's beam is 6 dB down where the sine of the angle is this many wavelengths over its width.
BEAM = 0.6
# A target is sought within these distances of its place, along the scan and in depth, in mm.
REACH = 5, 2.5
# The copper block's thickness in mm. No drawing gives it, and its two echoes agree with it at the file's velocity.
COPPER = 80


@dataclass(frozen=True)
class Targets:
    """Four pins or holes in a line, in mm. The drawing gives the steps. `first` only centres the search."""

    first: tuple[float, float]
    step: tuple[float, float]
    # The depths that hold them, clear of the walls' echoes.
    interior: tuple[float, float]

    @property
    def places(self) -> Any:
        return np.add(self.first, np.outer(np.arange(4), self.step))


# From Skjelvareid's "Synthetic aperture ultrasound imaging with application to interior pipe inspection".
SIDE_DRILLED = [
    Targets((29, 51), (20, 5), (46, 70)),
    Targets((20, 80), (20, 6), (77, 101)),
    Targets((30, 115), (20, 10), (112, 149)),
]
FLAT_BOTTOMED = [Targets((18, 89), (20, -6), (68, 92)), Targets((28, 135), (20, -10), (102, 139))]


def focused(trial: Trial, scan: Inspection, *settings: str) -> Any:
    return trial.recon(
        scan.traces, *scan.settings(), *operator(pitch=scan.pitch, element_width=scan.element_width), *settings
    )


def migrated(scan: Inspection) -> Any:
    return abs(stolt(scan.traces, scan.pitch, scan.dt, scan.start, scan.velocities, scan.tops))


def pulse_envelope(scan: Inspection, reflectors: Any) -> Any:
    return envelope(with_pulse(reflectors, gabor(1 / (scan.frequency * scan.dt), BANDWIDTH)))


def side_view(image: Any) -> Any:
    """A plane's image is seen along its second axis."""
    return image if image is None or image.ndim == 2 else abs(image).max(1)


def search(scan: Inspection, image: Any, targets: Targets) -> tuple[int, Any]:
    """Count the targets that are brighter than all else in their layer, and return each one's miss in mm."""
    along, depth = np.meshgrid(1e3 * scan.pitch * np.arange(len(image)), 1e3 * scan.depths, indexing="ij")
    elsewhere = (depth > targets.interior[0]) & (depth < targets.interior[1])
    peaks, misses = [], []
    for place in targets.places:
        near = (abs(along - place[0]) <= REACH[0]) & (abs(depth - place[1]) <= REACH[1])
        peak = image[near].argmax()
        peaks.append(image[near][peak])
        misses.append((along[near][peak], depth[near][peak]) - place)
        elsewhere &= ~near
    return int(np.sum(np.array(peaks) > image[elsewhere].max())), misses - np.mean(misses, axis=0)


def holes(trial: Trial, layers: list[Targets], note: str) -> Outcome:
    scan = inspections.immersion_scan(trial.files[0])
    reflectors = focused(trial, scan)
    ours = side_view(pulse_envelope(scan, reflectors))
    with trial.standard():
        standard = side_view(migrated(scan))

    def found(image: Any) -> float:
        return sum(search(scan, image, targets)[0] for targets in layers)

    def error(image: Any) -> float:
        misses = np.concatenate([search(scan, image, targets)[1] for targets in layers])
        return float(np.sqrt(np.mean(np.sum(misses**2, axis=1))))

    scores = [
        Score.of(f"Targets of {4 * len(layers)} above their layer's clutter", "higher", found, ours, standard, ".0f"),
        Score.of("RMS error of their spacing, mm", "lower", error, ours, standard, ".1f"),
    ]
    shown = {"Data": side_view(scan.traces), "Migration": standard, "recon": side_view(reflectors)}
    return Outcome(MIGRATION, scores, [in_decibels(shown)], note)


def tilted(trial: Trial) -> Outcome:
    """The standard method aligns the traces on the front wall's echo, as a flaw detector's interface gate does."""
    scan, stretches = inspections.tilted_block(trial.files[0]), 10
    reflectors = focused(trial, scan, "output.echoes=echoes.csv")
    echoes = np.genfromtxt(trial.folder / "echoes.csv", delimiter=",", names=True)
    with trial.standard():
        times, positions = inspections.front_wall(scan), np.arange(len(scan.traces))
        delays = (np.polyval(np.polyfit(positions, times, 1), positions) - times.mean()) / scan.dt
        aligned = np.array([ndimage.shift(trace, -delay) for trace, delay in zip(scan.traces, delays, strict=True)])
        standard = migrated(replace(scan, traces=aligned))

    def worst_error(image: Any) -> float:
        profiles = np.array([part.mean(0) for part in np.array_split(image, stretches)])
        front = scan.depths[profiles.argmax(1)]
        behind = scan.depths > front[:, None] + COPPER / 2e3
        return float(abs(1e3 * (scan.depths[(profiles * behind).argmax(1)] - front) - COPPER).max())

    def listed_error(rows: Any) -> float:
        front = rows["depth_m"][abs(rows["amplitude"]).argmax()]
        behind = rows[rows["depth_m"] > front + COPPER / 2e3]
        return float(abs(1e3 * (behind["depth_m"][abs(behind["amplitude"]).argmax()] - front) - COPPER))

    name = f"Worst error of the {COPPER} mm thickness, mm"
    peaks = Score.of(name, "lower", worst_error, pulse_envelope(scan, reflectors), standard, ".0f")
    stretch = echoes["trace"] * stretches // len(scan.traces)
    listed = max(listed_error(echoes[stretch == k]) for k in range(stretches))
    return Outcome(
        f"{MIGRATION}, aligned on the front wall",
        [peaks, Score("That of `echoes`, mm", "lower", listed, peaks.standard, ".1f")],
        [in_decibels({"Data": scan.traces, "Migration": standard, "recon": reflectors}, 50)],
        f"The block is tilted by 2°, and is measured in {stretches} stretches. The traces are decimated by 8.",
    )


def total_focusing(capture: Inspection) -> Any:
    velocity = capture.velocities[0]
    half_angle = np.arcsin(min(np.sqrt(0.5), BEAM * velocity / capture.frequency / capture.element_width))
    elements = capture.transmitters, capture.receivers
    return abs(delay_and_sum(capture.traces, *elements, capture.pitch, capture.dt, capture.start, velocity, half_angle))


def left_out_pairs(trial: Trial, read: Callable[[Path], Inspection], span: Span | None = None) -> Outcome:
    """A pair and its reverse record the same echoes, so they are kept or left out together."""
    capture = read(trial.files[0])
    first, second = np.sort([capture.transmitters, capture.receivers], axis=0)
    chosen = (np.random.default_rng(0).random((second.max() + 1,) * 2) < 0.5)[first, second]
    kept = capture.pairs(chosen)
    elements = {key: trial.save(key, getattr(kept, key)) for key in ("transmitters", "receivers")}
    reflectors = focused(trial, kept, *operator(**elements))
    with trial.standard():
        standard = total_focusing(kept)
    reference = total_focusing(capture.pairs(~chosen))
    wavelength = capture.velocities[0] / capture.frequency / capture.pitch
    ours = pulse_envelope(capture, reflectors)
    scores = [agreement(reference, ours, standard, wavelength)]
    if span:
        name = f"Error of the drawing's {1e3 * (span[1] - span[0]):.0f} mm, mm"
        scores.append(
            Score.of(name, "lower", lambda x: capture.span_errors(x.max(0)[None], span)[0], ours, standard, ".1f")
        )
    return Outcome(
        "Total focusing method",
        scores,
        [
            in_decibels(
                {"Total focusing of the other pairs": reference, "Total focusing": standard, "recon": reflectors}
            )
        ],
        f"Both get {chosen.sum()} of {len(chosen)} traces."
        " The reference has the standard method's side lobes, so the correlation favours that.",
    )


def measurement(
    name: str, instrument: str, role: Literal["tune", "report"], source: Source, compare: Callable[[Trial], Outcome]
) -> Measurement:
    return Measurement(f"focusing-{name}", "Ultrasound", "focusing", instrument, role, source, compare)


stack = partial(holes, layers=SIDE_DRILLED, note="Pins in water, and holes in acrylic and in aluminium.")
plane = partial(holes, layers=FLAT_BOTTOMED, note="A scan of a plane, over holes in acrylic and in aluminium.")
notch = partial(left_out_pairs, read=inspections.notched_block, span=inspections.NOTCHED_SPAN)
steel = partial(left_out_pairs, read=inspections.steel_block, span=inspections.STEEL_SPAN)
pins = partial(left_out_pairs, read=inspections.pins)

MEASUREMENTS = [
    measurement("stack", "6 mm probe at 2.25 MHz", "tune", inspections.STACKED_BLOCKS, stack),
    measurement("plane", "6 mm probe at 2.25 MHz", "tune", inspections.PLANE_SCAN, plane),
    measurement("tilted", "10 mm probe at 2.25 MHz", "tune", inspections.TILTED_BLOCK, tilted),
    measurement("notch", "Array of 64 at 5 MHz", "tune", inspections.NOTCHED_BLOCK, notch),
    measurement("steel", "Array of 18 at 5 MHz", "report", inspections.STEEL_BLOCK, steel),
    measurement("pins", "Array of 32 at 3.5 MHz", "report", inspections.PINS, pins),
]
