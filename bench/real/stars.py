"""Star fields, scored by the flux kept of added stars and by the detections on empty sky."""

import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
from astropy.io import fits
from astropy.stats import sigma_clip, sigma_clipped_stats
from measurement import Measurement, Outcome, Score
from pictures import on_one_scale
from scipy import ndimage
from sources import Source
from standard.psf import moffat
from trial import Trial

# The added stars' ratios of signal to noise in the matched filter, and the pixels between them.
LEVELS = 5, 10
SPACING = 32
# The customary threshold of a detection, in standard deviations of the matched filter.
THRESHOLD = 5
# The aperture's radius, in units of the seeing.
APERTURE = 2
# The noise of the swagger template's sample. Its weight is a plain number, so a frame is given in that unit.
SWAGGER_NOISE = 0.01


@dataclass(frozen=True)
class Frame:
    """A part of 256² of an exposure, with the Moffat profile that fits its stars."""

    instrument: str
    role: Literal["tune", "report"]
    source: Source
    corner: tuple[int, int]
    fwhm: float
    beta: float

    def read(self, path: Path) -> Any:
        with warnings.catch_warnings():
            # Old headers break the standard.
            warnings.simplefilter("ignore")
            whole = fits.getdata(path).astype(float)
        part = whole[self.corner[0] :, self.corner[1] :][:256, :256]
        return np.nan_to_num(part, nan=np.nanmedian(part))

    @property
    def psf(self) -> Any:
        offsets = np.arange(-12, 13)
        return moffat(offsets, offsets, self.fwhm, self.beta)

    @property
    def share_in_aperture(self) -> float:
        """Return the aperture correction, 1 − (1 + r² / α²)^(1 − β)."""
        return float(1 - (1 + 4 * APERTURE**2 * (2 ** (1 / self.beta) - 1)) ** (1 - self.beta))


def matched_filter(y: Any, psf: Any) -> Any:
    """Return the flux of the star that fits best at each pixel."""
    return ndimage.correlate(y - np.median(y), psf) / np.sum(psf**2)


def detections(y: Any, psf: Any) -> Any:
    fluxes = matched_filter(y, psf)
    _, level, deviation = sigma_clipped_stats(fluxes)
    return fluxes > level + THRESHOLD * deviation


def empty_sky(y: Any, psf: Any, rng: np.random.Generator) -> Any:
    """Draw pixels at random from the sky between the sources, less its slow changes. No star is left in them."""
    away = ~ndimage.binary_dilation(detections(y, psf), iterations=3)
    # Clipping removes the sources that are too faint or too crowded to be detected.
    noise = sigma_clip((y - ndimage.median_filter(y, 15))[away], 3, maxiters=None, masked=False)
    return np.median(y[away]) + rng.choice(noise, y.shape)


def added_places(y: Any, psf: Any, rng: np.random.Generator) -> Any:
    """Return points near a grid's nodes that have no source beside them."""
    nodes = np.arange(SPACING // 2, len(y), SPACING)
    places = np.array([(row, column) for row in nodes for column in nodes])
    crowded = ndimage.binary_dilation(detections(y, psf), iterations=5)
    places = places[~crowded[tuple(places.T)]]
    return places + rng.uniform(-0.5, 0.5, places.shape)


def aperture_sums(x: Any, places: Any, radius: float) -> Any:
    rows, columns = np.indices(x.shape)
    return np.array([x[np.hypot(rows - row, columns - column) <= radius].sum() for row, column in places])


def solve(trial: Trial, frame: Frame, y: Any, sky: float, noise: float) -> Any:
    if trial.template == "stars":
        return trial.recon(y, f"operator.0.fwhm={frame.fwhm}", f"operator.0.beta={frame.beta}")
    profile = f'kind = "moffat"\nfwhm = {frame.fwhm}\nbeta = {frame.beta}'
    trial.edit_pipeline(lambda text: text.replace("sigma = 1.5", profile))
    x = trial.recon((y - sky) * SWAGGER_NOISE / noise)
    return None if x is None else x * noise / SWAGGER_NOISE


def compare(frame: Frame, trial: Trial) -> Outcome:
    rng, y, psf = np.random.default_rng(3), frame.read(trial.files[0]), frame.psf
    empty, places = empty_sky(y, psf, rng), added_places(y, psf, rng)
    _, sky, noise = sigma_clipped_stats(empty)
    flux_noise = noise / np.linalg.norm(psf)
    levels, pixels = np.resize(LEVELS, len(places)), np.arange(len(y))
    stars = [moffat(pixels - row, pixels - column, frame.fwhm, frame.beta) for row, column in places]
    with_stars = y + np.tensordot(levels * flux_noise, stars, 1)
    plain, ours, ours_empty = (solve(trial, frame, data, sky, noise) for data in (y, with_stars, empty))

    # The flux kept is what the added stars add to each aperture.
    def kept(increase: Any) -> Any:
        return aperture_sums(increase, places, APERTURE * frame.fwhm) / (levels * flux_noise)

    ours_kept = None if plain is None or ours is None else kept(ours - plain)
    with trial.standard():
        standard_kept = kept(with_stars - y) / frame.share_in_aperture
        filtered, found = matched_filter(with_stars, psf), detections(empty, psf)

    def flux_score(level: int) -> Score:
        name = f"Flux kept at {level}σ"
        return Score.of(name, 1, lambda shares: np.median(shares[levels == level]), ours_kept, standard_kept, ".0%")

    note = f"A part of 256², with {len(places)} stars added. recon runs with them, without them and on empty sky."
    if ours_empty is not None:
        strong = np.sum(group_sums(ours_empty) > THRESHOLD * flux_noise)
        note += f" Of its detections there, {strong} have a flux of {THRESHOLD}σ."
    empty_score = Score.of("Detections on empty sky", "lower", lambda x: len(group_sums(x)), ours_empty, found, ".0f")

    # A star's peak in the data is its flux times the PSF's peak, so all of these are in units of flux.
    fluxes = {
        "Data with added stars": (with_stars - sky) / psf.max(),
        "Matched filter": filtered,
        "recon, summed over 3 × 3 pixels": None if ours is None else 9 * ndimage.uniform_filter(ours, 3),
    }
    marks = {"Detections of the matched filter": found, "Detections of recon": ours_empty}
    enlarged = {title: x if x is None else ndimage.binary_dilation(x > 0) for title, x in marks.items()}
    scale = 0, max(LEVELS) * flux_noise, "inferno"
    empty_panel = on_one_scale({"Empty sky": (empty - sky) / psf.max()}, *scale)
    return Outcome(
        f"Corrected apertures; matched filter at {THRESHOLD}σ",
        [*map(flux_score, LEVELS), empty_score],
        [on_one_scale(fluxes, *scale), empty_panel + on_one_scale(enlarged, high=1)],
        note,
    )


def group_sums(x: Any) -> Any:
    """Return the sum of each group of positive pixels that touch."""
    groups, count = ndimage.label(x > 0, np.ones((3, 3)))
    return ndimage.sum_labels(x, groups, np.arange(1, count + 1))


def star_field(name: str, template: str, frame: Frame) -> Measurement:
    return Measurement(name, "Stars", template, frame.instrument, frame.role, frame.source, partial(compare, frame))


# Each profile is a least-squares fit to the frame's unsaturated stars.
EMMI = Frame("EMMI on ESO's NTT", "tune", Source("kbarbary/sep", ("data/image.fits",)), (0, 0), 2.38, 2.11)
IRAC = Frame(
    "IRAC on Spitzer",
    "tune",
    Source("astropy/photutils-datasets", ("data/spitzer_example_image.fits",)),
    (0, 0),
    1.7,
    3.0,
)
ORION = Frame(
    "An Orion SSDSI camera, beside M13",
    "report",
    Source("astropy/astropy-data", ("tutorials/FITS-images/M13_blue_0001.fits",)),
    (200, 700),
    7.0,
    3.0,
)
PALOMAR = Frame(
    "A plate of the Palomar Schmidt telescope, beside M67",
    "report",
    Source("astropy/astropy-data", ("photometry/M6707HH.fits",)),
    (0, 0),
    2.0,
    3.0,
)

MEASUREMENTS = [
    star_field("stars-emmi", "stars", EMMI),
    star_field("stars-irac", "stars", IRAC),
    star_field("stars-orion", "stars", ORION),
    star_field("stars-palomar", "stars", PALOMAR),
    star_field("stars-emmi-swagger", "swagger", EMMI),
]
