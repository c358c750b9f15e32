"""MRI, scored against the whole scan, or against the samples that were left out."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
from measurement import Measurement, Outcome, Score
from pictures import Panel, on_one_scale
from scipy import ndimage
from scipy.io import loadmat
from scores import relative_error, scaled_error
from sources import Source
from standard.fourier_sampling import (
    Cartesian,
    Sampling,
    Trajectory,
    gridding,
    root_sum_of_squares,
    to_kspace,
    to_pictures,
)
from standard.sense import CROP, DAMPING, espirit, middle, sense
from template_keys import operator
from trial import Trial

SENSE = f"SENSE with ESPIRiT's maps, damping {DAMPING}"
# The side of the centre of k-space that calibrates SENSE. Every scan here has that much, and it is never left out.
CALIBRATION = 20
# A whole scan is cut to one line in LINE_STEP and the middle MIDDLE_LINES.
LINE_STEP, MIDDLE_LINES = 3, 24
# The share of an undersampled scan that is left out.
LEFT_OUT = 0.1
# The object is where the reference reaches this share of its peak, with the holes filled.
OUTLINE = 0.1


def read_cfl(path: Path) -> Any:
    """Return BART's array of one slice as (coils, phase, read)."""
    sizes = [int(n) for n in path.with_suffix(".hdr").read_text().splitlines()[1].split() if n != "1"]
    return np.fromfile(path, np.complex64).reshape(sizes[::-1])


def calibrated_sense(samples: Any, sampling: Sampling, sets: int = 1, crop: float = CROP) -> Any:
    kspace = to_kspace(gridding(samples, sampling))
    shape = kspace.shape[1:]
    return sense(samples, sampling, espirit(kspace[(..., *middle(shape, CALIBRATION))], shape, sets, crop))


def recon_coils(trial: Trial, samples: Any, *settings: str) -> Any:
    """Return the coils' pictures that recon's result implies."""
    maps = trial.folder / "maps.npy"
    picture = trial.recon(samples, f"output.sensitivities={maps}", *settings)
    return None if picture is None else np.load(maps) * picture


def magnitudes(pictures: dict[str, Any]) -> list[list[Panel]]:
    return [on_one_scale({title: x if x is None else root_sum_of_squares(x) for title, x in pictures.items()})]


def error_in_object(name: str, whole: Any, ours: Any, standard: Any) -> Score:
    reference = root_sum_of_squares(whole)
    inside = ndimage.binary_fill_holes(reference > OUTLINE * reference.max())
    return Score.of(
        name, "lower", lambda x: scaled_error(root_sum_of_squares(x)[inside], reference[inside]), ours, standard
    )


def against_whole_scan(trial: Trial, kspace: Any, whole: Any, note: str) -> Outcome:
    ours = recon_coils(trial, kspace)
    with trial.standard():
        standard = calibrated_sense(kspace, Cartesian(kspace[0] != 0))
    score = error_in_object("Error in the object, against the whole scan", to_pictures(whole), ours, standard)
    return Outcome(
        SENSE, [score], magnitudes({"Whole scan": to_pictures(whole), "SENSE": standard, "recon": ours}), note
    )


def few_lines(trial: Trial, whole: Any) -> Outcome:
    lines = np.arange(whole.shape[1])[:, None] - whole.shape[1] // 2
    kept = (lines % LINE_STEP == 0) | (abs(lines + 0.5) < MIDDLE_LINES / 2)
    note = f"{len(whole)} coils. Both get one line in {LINE_STEP} and the middle {MIDDLE_LINES}."
    return against_whole_scan(trial, whole * kept, whole, note)


def prediction_error(sampling: Sampling, samples: Any, ours: Any, standard: Any) -> Score:
    name = "Error in predicting the samples left out"
    return Score.of(name, "lower", lambda x: relative_error(sampling.forward(x), samples), ours, standard)


def left_out_samples(trial: Trial, kspace: Any, sets: int = 1) -> Outcome:
    sampled = kspace[0] != 0
    left_out = sampled & (np.random.default_rng(0).random(sampled.shape) < LEFT_OUT)
    left_out[middle(sampled.shape, MIDDLE_LINES)] = False
    kept = kspace * ~left_out
    ours = recon_coils(trial, kept)
    with trial.standard():
        standard = calibrated_sense(kept, Cartesian(sampled & ~left_out), sets)
    return Outcome(
        SENSE if sets == 1 else f"{SENSE}, {sets} sets of maps",
        [prediction_error(Cartesian(left_out), kspace * left_out, ours, standard)],
        magnitudes({"SENSE": standard, "recon": ours, "Zero-filled": to_pictures(kept)}),
        f"{len(kspace)} coils, with {sampled.mean():.0%} of k-space."
        f" Of that, {LEFT_OUT:.0%} outside the centre is left out.",
    )


def flash(trial: Trial) -> Outcome:
    return few_lines(trial, read_cfl(trial.files[0]))


def tutorial_head(trial: Trial) -> Outcome:
    with h5py.File(trial.files[0]) as file:
        raw = file["raw"][:, 0]
    return few_lines(trial, (raw["real"] + 1j * raw["imag"]).astype(np.complex64))


def two_by_two(trial: Trial) -> Outcome:
    kspace, whole = map(read_cfl, trial.files)
    return against_whole_scan(trial, kspace, whole, "8 coils, with every second sample along both axes and the centre.")


def poisson_disc(trial: Trial) -> Outcome:
    return left_out_samples(trial, np.load(trial.files[0]))


def small_field(trial: Trial) -> Outcome:
    """The head is larger than the field of view, for which ESPIRiT's authors take two sets of maps."""
    return left_out_samples(trial, read_cfl(trial.files[0]), sets=2)


def spiral(trial: Trial) -> Outcome:
    """The field of view and the matrix are those of OCTOPUS's example. Its trajectory is in cycles for each m."""
    field_of_view, side, coils, step = 0.384, 192, 6, 6
    recorded, path = loadmat(trial.files[0])["dat"].T, np.load(trial.files[1]).T * field_of_view
    principal = np.linalg.svd(recorded.reshape(len(recorded), -1), full_matrices=False)[0][:, :coils]
    samples, points = np.tensordot(principal.conj().T, recorded, 1), np.stack([path.real, path.imag], -1)
    kept = np.arange(len(points)) % step > 0
    ours = recon_coils(trial, samples[:, kept], *operator(trajectory=trial.save("points", points[kept]), size=side))
    with trial.standard():
        # The gridded centre has gaps, which lower ESPIRiT's eigenvalues, so the maps are not cropped by them.
        sampling = Trajectory(points[kept].reshape(-1, 2), side)
        standard = calibrated_sense(samples[:, kept].reshape(coils, -1), sampling, crop=0)
    others, every = (Trajectory(p.reshape(-1, 2), side) for p in (points[~kept], points))
    whole = gridding(samples.reshape(coils, -1), every)
    return Outcome(
        SENSE,
        [prediction_error(others, samples[:, ~kept].reshape(coils, -1), ours, standard)],
        magnitudes({"Gridding of all interleaves": whole, "SENSE": standard, "recon": ours}),
        f"The {len(recorded)} coils are compressed to {coils}, and one interleaf in {step} is left out."
        " Neither method corrects off-resonance.",
    )


def radial(trial: Trial) -> Outcome:
    """The spokes start at 90° and turn by the golden angle. They agree a quarter of a sample before their middle."""
    read_samples, spokes = 192, 100
    recorded = loadmat(trial.files[0])["k"].T.astype(np.complex64)
    samples = recorded[(None, slice(None), *middle(recorded.shape[1:], read_samples))]
    angles = np.pi / 2 + np.pi * (np.sqrt(5) - 1) / 2 * np.arange(len(recorded))
    radii = np.arange(read_samples) - read_samples // 2 + 0.25
    points = radii[:, None] * np.stack([np.sin(angles), np.cos(angles)], -1)[:, None]

    def gridded(part: slice) -> Any:
        return gridding(samples[:, part].reshape(1, -1), Trajectory(points[part].reshape(-1, 2), read_samples))

    trajectory = operator(trajectory=trial.save("points", points[:spokes]), size=read_samples)
    ours = recon_coils(trial, samples[:, :spokes], *trajectory)
    with trial.standard():
        standard = gridded(slice(spokes))
    reference = gridded(slice(spokes, None))
    return Outcome(
        "Gridding, with Pipe and Menon's weights",
        [error_in_object("Error in the object, against gridding of the other spokes", reference, ours, standard)],
        magnitudes({"Gridding of the other spokes": reference, "Gridding": standard, "recon": ours}),
        f"The middle {read_samples} samples of each spoke. Both get {spokes} of {len(recorded)} spokes."
        " The source does not say how its one channel was made, so it may be computed from a measured picture.",
    )


ESPIRIT = "mikgroup/espirit-matlab-examples"
FLASH = Source(None, ("more/mri/flash_16coil_ksp.cfl",))
POISSON_DISC = Source("mikgroup/sigpy-mri-tutorial", ("data/cartesian_ksp.npy",), ("more/mri/brain_cartesian_ksp.npy",))
TWO_BY_TWO = Source(ESPIRIT, ("data/und2x2.cfl", "data/full.cfl"))
SMALL_FIELD = Source(ESPIRIT, ("data/smallfov.cfl",))
TUTORIAL_HEAD = Source("mchiew/SENSE-tutorial", ("raw_data.mat",))
SPIRAL = Source(
    "imr-framework/OCTOPUS", tuple(f"OCTOPUS/Examples/sample_data/{n}" for n in ("rawdata_spiral.mat", "ktraj.npy"))
)
RADIAL = Source("98haiting/Computational-MRI", ("ex04/radial_data.mat",))

MEASUREMENTS = [
    Measurement("mri-flash", "MRI", "mri", "Siemens scanner of Pulseq's tutorial", "tune", FLASH, flash),
    Measurement("mri-2x2", "MRI", "mri", "Scanner of ESPIRiT's examples", "tune", TWO_BY_TWO, two_by_two),
    Measurement("mri-small-field", "MRI", "mri", "Scanner of ESPIRiT's examples", "tune", SMALL_FIELD, small_field),
    Measurement("mri-poisson-disc", "MRI", "mri", "Scanner of SigPy's tutorial", "tune", POISSON_DISC, poisson_disc),
    Measurement("mri-head", "MRI", "mri", "Scanner of Chiew's tutorial", "report", TUTORIAL_HEAD, tutorial_head),
    Measurement("mri-spiral", "MRI", "mri", "Scanner of OCTOPUS's example", "tune", SPIRAL, spiral, cpu_limit=60),
    Measurement("mri-radial", "MRI", "mri", "Scanner of a course's radial exercise", "report", RADIAL, radial),
]
