"""Fluorescence stacks, scored on photons that were held out, on beads, and through a simulated detector."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import tifffile
from measurement import Measurement, Outcome, Score
from photons import photon_transfer, thin
from pictures import Panel, on_one_scale, upper_end
from scores import poisson_deviance, relative_error, relative_noise
from sources import Source
from standard.deconvolution import Convolution, richardson_lucy
from standard.psf import widefield
from trial import Trial

FIELD = "Fluorescence microscopy"
# The default of scikit-image's richardson_lucy, and of deconwolf.
STEPS = 50
STANDARD = f"Richardson-Lucy, {STEPS} steps"
# The share of the counts that both methods see. An error in the gain leaves the two shares some noise in common, which
# matters less with a small share.
KEPT = 0.1
# The simulated detector: the oil objective of deconwolf's demo, and the mean count of its brightest voxel.
SIMULATED_PSF_SHAPE = 9, 31, 31
SIMULATED_PEAK = 200


@dataclass(frozen=True)
class Optics:
    """Lengths are in nm."""

    z_step: float
    pixel: float
    na: float
    wavelength: float
    index: float

    def psf(self, shape: tuple[int, int, int]) -> Any:
        return widefield(shape, (self.z_step, self.pixel), self.na, self.wavelength, self.index)


# From deconwolf's demo/makefile.
DAPI_OPTICS = Optics(300, 130, 1.45, 461, 1.512)
# From the file's name.
AIR_OPTICS = Optics(300, 130, 0.85, 520, 1)


@dataclass(frozen=True)
class Results:
    """Both methods' stacks, and recon's with its margins."""

    ours: Any
    standard: Any
    ours_with_margins: Any


def deconvolve(trial: Trial, y: Any, psf: Any, background: float) -> Results:
    settings = f"operator.0.kernel={trial.save('psf', psf)}", f"data.background={background}", "output.margin=true"
    scene = trial.recon(y, *settings)
    with trial.standard():
        standard = richardson_lucy(y, psf, STEPS, background)
    if scene is not None:
        # The template's scene is zero beyond its margin.
        scene = np.pad(
            scene, [((n + k - 1 - m) // 2,) * 2 for n, k, m in zip(y.shape, psf.shape, scene.shape, strict=True)]
        )
    under_data = tuple(slice(k // 2, k // 2 + n) for k, n in zip(psf.shape, y.shape, strict=True))
    return Results(None if scene is None else scene[under_data], standard, scene)


def sections(stacks: dict[str, Any], at: tuple[int, int], z_aspect: float, high: float) -> list[list[Panel]]:
    """Return one plane and one section along z of each stack, on one scale."""
    planes = {title: x if x is None else x[at[0]] for title, x in stacks.items()}
    cuts = {f"{title}, along z": x if x is None else x[:, at[1]] for title, x in stacks.items()}
    return [on_one_scale(planes, 0, high, "inferno"), on_one_scale(cuts, 0, high, "inferno", z_aspect)]


def held_out_score(results: Results, psf: Any, background: float, held_out: Any) -> Score:
    """Each method predicts with its own model of what lies past the faces."""
    blur = Convolution(psf, held_out.shape)
    ours = None if results.ours is None else blur(results.ours_with_margins)

    def deviance(blurred: Any) -> float:
        return poisson_deviance((blurred.clip(0) + background) * (1 - KEPT) / KEPT, held_out)

    return Score.of("Deviance of held-out photons", "lower", deviance, ours, blur.mirrored(results.standard), ".2f")


def around_peak(stack: Any, shape: tuple[int, int, int]) -> Any:
    peak = np.unravel_index(stack.argmax(), stack.shape)
    return stack[tuple(slice(p - n // 2, p + n // 2 + 1) for p, n in zip(peak, shape, strict=True))]


def dark_level(stack: Any) -> float:
    """Return the median of the stack's four edges along z."""
    return float(np.median(stack[:, [0, -1]][:, :, [0, -1]]))


def specimen(trial: Trial, counts: Any, psf: Any, dark: float, z_aspect: float, note: str) -> Outcome:
    gain, offset = photon_transfer(counts)
    y, held_out = thin((counts - offset) / gain, KEPT)
    background = KEPT * max(dark - offset, 0) / gain
    results = deconvolve(trial, y, psf, background)
    stacks = {"Data": y - background, "Richardson-Lucy": results.standard, "recon": results.ours}
    brightest = int(results.standard.sum((1, 2))[2:-2].argmax()) + 2
    panels = sections(stacks, (brightest, y.shape[1] // 2), z_aspect, upper_end(results.standard[brightest]))
    # A prediction cannot see speckle. A second, independent share of the photons does.
    again = deconvolve(trial, thin(held_out, KEPT / (1 - KEPT), seed=2)[0], psf, background)
    ours = None if results.ours is None or again.ours is None else (results.ours, again.ours)
    standard = results.standard, again.standard
    scores = [
        held_out_score(results, psf, background, held_out),
        Score.of("Noise between two shares", "lower", lambda pair: relative_noise(*pair), ours, standard),
    ]
    camera = f"The noise gives a gain of {gain:.2g} and an offset of {offset:.0f}."
    shares = f"Both methods run on two shares of {KEPT:.0%} of the photons, and must do well by both scores."
    return Outcome(STANDARD, scores, panels, f"{note} {camera} {shares}")


def nucleus(trial: Trial) -> Outcome:
    counts, psf = tifffile.imread(trial.files[0]), DAPI_OPTICS.psf((39, 61, 61))
    note = "The whole stack, with a computed PSF that is cut to 39 × 61 × 61."
    return specimen(trial, counts, psf, 0, DAPI_OPTICS.z_step / DAPI_OPTICS.pixel, note)


def hollow_bead(trial: Trial) -> Outcome:
    counts, psf = map(tifffile.imread, trial.files)
    # An odd size keeps the peak in the middle.
    psf = psf[1:, 1:, 1:]
    return specimen(trial, counts, psf / psf.sum(), float(counts.min()), 1, "The whole stack, with its own PSF.")


def point(trial: Trial, counts: Any, psf: Any, z_aspect: float, note: str) -> Outcome:
    """A bead below the resolution is a point, so its light belongs in the 3 × 3 × 3 voxels about its peak."""
    background = KEPT * dark_level(counts)
    y, _ = thin(counts, KEPT)
    results = deconvolve(trial, y, psf, background)
    middle = tuple(slice(n // 2 - 1, n // 2 + 2) for n in y.shape)

    def share(x: Any) -> float:
        return float(x[middle].sum() / x.sum())

    # The fourth root shows the faint light beside the bead.
    stacks = {"Data": y - background, "Richardson-Lucy": results.standard, "recon": results.ours}
    roots = {title: x if x is None else x.clip(0) ** 0.25 for title, x in stacks.items()}
    return Outcome(
        STANDARD,
        [Score.of("Share of a bead's light in 3³ voxels", "higher", share, results.ours, results.standard, ".0%")],
        sections(roots, (y.shape[0] // 2, y.shape[1] // 2), z_aspect, results.standard.max() ** 0.25),
        f"{note} Both methods see {KEPT:.0%} of the counts, which have {share(y - background):.0%} in those voxels. "
        "The pictures show the fourth root.",
    )


def light_sheet_bead(trial: Trial) -> Outcome:
    counts = around_peak(tifffile.imread(trial.files[0]), (41, 49, 49))
    # The same seed gives the counts that `point` leaves out.
    _, rest = thin(counts, KEPT)
    psf = (rest - dark_level(rest))[5:-5, 9:-9, 9:-9].clip(0)
    return point(trial, counts, psf / psf.sum(), 1, "A part of 41 × 49 × 49. The PSF is from the counts left out.")


def widefield_bead(trial: Trial) -> Outcome:
    counts = around_peak(tifffile.imread(trial.files[0]), (21, 65, 65))
    note = "A part of 21 × 65 × 65, with a computed PSF."
    return point(trial, counts, AIR_OPTICS.psf((21, 49, 49)), AIR_OPTICS.z_step / AIR_OPTICS.pixel, note)


def simulated_detector(trial: Trial, sharp: Any, note: str) -> Outcome:
    """Take a sharp stack as the truth, which goes on past the data's faces."""
    psf = DAPI_OPTICS.psf(SIMULATED_PSF_SHAPE)
    truth = sharp[tuple(slice(n // 2, -(n // 2)) for n in psf.shape)]
    blurred = Convolution(psf, truth.shape)(sharp.astype(np.float32)).clip(0)
    gain = SIMULATED_PEAK / blurred.max()
    y, truth = np.random.default_rng(2).poisson(gain * blurred).astype(np.float32), gain * truth
    results = deconvolve(trial, y, psf, 0)
    stacks = {"Data": y, "Richardson-Lucy": results.standard, "recon": results.ours, "Truth": truth}
    error = partial(relative_error, truth=truth)
    at = int(truth.sum((1, 2)).argmax()), y.shape[1] // 2
    return Outcome(
        STANDARD,
        [Score.of("Error against the sharp stack", "lower", error, results.ours, results.standard)],
        sections(stacks, at, DAPI_OPTICS.z_step / DAPI_OPTICS.pixel, upper_end(truth)),
        f"{note} The blur and the noise are simulated, with a peak of {SIMULATED_PEAK} photons. "
        f"The data have {error(y):.3f}.",
    )


def toxoplasma(trial: Trial) -> Outcome:
    # A DeltaVision file: a header of 1024 bytes, and then two channels of 17 planes.
    stack = np.fromfile(trial.files[0], "<u2", offset=1024).reshape(2, 17, 128, 128)[0].astype(np.float32)
    sharp = (stack - np.quantile(stack, 0.05)).clip(0)
    return simulated_detector(trial, sharp, "The truth is the first channel of a stack that was already deconvolved.")


def pollen(trial: Trial) -> Outcome:
    sharp = tifffile.imread(trial.files[0])[:, 64:192, 64:192]
    return simulated_detector(trial, sharp, "The truth is the middle of an optically sectioned stack.")


MEASUREMENTS = [
    Measurement(
        "microscopy-nucleus",
        FIELD,
        "microscopy",
        "A widefield microscope of NA 1.45",
        "tune",
        Source("elgw/deconwolf", ("demo/dapi_001.tif",)),
        nucleus,
    ),
    Measurement(
        "microscopy-hollow-bead",
        FIELD,
        "microscopy",
        "The widefield microscope of EPFL's bead, at a quarter of its size",
        "tune",
        Source("hammerlab/flowdec", tuple(f"python/flowdec/datasets/bead-25pct/{n}.tif" for n in ("data", "kernel"))),
        hollow_bead,
    ),
    Measurement(
        "microscopy-sheet-bead",
        FIELD,
        "microscopy",
        "A light-sheet microscope",
        "tune",
        Source("tlambert03/pycudadecon", ("tests/test_data/psf.tif",)),
        light_sheet_bead,
    ),
    Measurement(
        "microscopy-air-bead",
        FIELD,
        "microscopy",
        "A widefield microscope of NA 0.85",
        "report",
        Source("david-hoffman/pyOTF", ("fixtures/psf_wl520nm_z300nm_x130nm_na0.85_n1.0.tif",)),
        widefield_bead,
    ),
    Measurement(
        "microscopy-toxoplasma",
        FIELD,
        "microscopy",
        "A DeltaVision microscope",
        "tune",
        Source("tlambert03/mrc", ("tests/toxo.dv",)),
        toxoplasma,
    ),
    Measurement(
        "microscopy-pollen",
        FIELD,
        "microscopy",
        "An unnamed microscope",
        "report",
        Source("sylvainprigent/sdeconv", ("sdeconv/data/pollen.tif",)),
        pollen,
    ),
]
