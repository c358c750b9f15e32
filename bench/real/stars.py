"""Star fields, scored by the fluxes of added stars and by the detections on empty sky."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
import sep
from astropy.io import fits
from astropy.stats import sigma_clip, sigma_clipped_stats
from measurement import Measurement, Outcome, Score
from pictures import Panel, on_one_scale
from scipy import ndimage
from sources import Source
from standard.psf import moffat
from trial import Trial

# The added stars' ratios of signal to noise in the matched filter, and the pixels between them.
LEVELS = 5, 10, 30
SPACING = 32
# The customary threshold of a detection, in standard deviations of the matched filter.
THRESHOLD = 5
# The apertures' radii, in units of the seeing. The first suits a faint star, and the last holds all of a result's.
RADII = 0.7, 1, 2
# A crowd has a star for every so many squared widths, with fluxes from the first level to the second.
CROWDING, CROWD_LEVELS = 12, (10, 1000)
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
        return np.ascontiguousarray(np.nan_to_num(part, nan=np.nanmedian(part)))

    @property
    def psf(self) -> Any:
        offsets = np.arange(-12, 13)
        return moffat(offsets, offsets, self.fwhm, self.beta)

    def share_within(self, radius: float) -> float:
        """Return the aperture correction, 1 − (1 + r² / α²)^(1 − β), for a radius in units of the seeing."""
        return float(1 - (1 + 4 * radius**2 * (2 ** (1 / self.beta) - 1)) ** (1 - self.beta))

    def with_stars(self, y: Any, places: Any, fluxes: Any) -> Any:
        pixels = np.arange(len(y))
        stars = (moffat(pixels - row, pixels - column, self.fwhm, self.beta) for row, column in places)
        return y + sum(flux * star for flux, star in zip(fluxes, stars, strict=True))

    def apertures(self, y: Any, places: Any, radius: float) -> Any:
        """Return SEP's corrected fluxes and their errors, at the true places."""
        sky = sep.Background(y)
        found = sep.sum_circle(y - sky, places[:, 1], places[:, 0], radius * self.fwhm, err=sky.globalrms)
        return np.array(found[:2]) / self.share_within(radius)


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


def listed(trial: Trial, frame: Frame, places: Any) -> Any:
    """Return the flux and its error that the last catalog has at each place, or 0 where it has no star."""
    table = np.atleast_1d(np.genfromtxt(trial.folder / "out/stars.csv", delimiter=",", names=True))
    distances = np.hypot(table["y"] - places[:, :1], table["x"] - places[:, 1:])
    nearest = table[distances.argmin(1)]
    return np.where(distances.min(1) < frame.fwhm, [nearest["flux"], nearest["flux_error"]], 0)


def flux_noise_of(y: Any, psf: Any) -> float:
    """Return the deviation of the matched filter on the frame, which holds shared noise and faint sources too."""
    return float(sigma_clipped_stats(matched_filter(y - sep.Background(y).back(), psf))[2])


def compare(frame: Frame, trial: Trial) -> Outcome:
    rng, y, psf = np.random.default_rng(3), frame.read(trial.files[0]), frame.psf
    empty, places, flux_noise = empty_sky(y, psf, rng), added_places(y, psf, rng), flux_noise_of(y, psf)
    _, sky, noise = sigma_clipped_stats(empty)
    plain, ours_empty = (solve(trial, frame, data, sky, noise) for data in (y, empty))
    scores, ours_errors, standard_errors = [], [], []
    for level in LEVELS:
        flux = level * flux_noise
        with_stars = frame.with_stars(y, places, np.full(len(places), flux))
        ours = solve(trial, frame, with_stars, sky, noise)
        with trial.standard():
            standard = frame.apertures(with_stars, places, RADII[1])
        # The flux kept is what the added stars add to the result, within the widest aperture.
        kept = None if plain is None or ours is None else aperture_sums(ours - plain, places, RADII[-1] * frame.fwhm)
        scores.append(Score.of(f"Flux kept at {level}σ", 1, partial(median_share, flux), kept, standard[0], ".0%"))
        if level > THRESHOLD and ours is not None and trial.template == "stars":
            ours_errors.append(is_within_two_errors(listed(trial, frame, places), flux))
            standard_errors.append(is_within_two_errors(standard, flux))
    if ours_errors:
        scores.append(Score.of("Within two stated errors", 0.95, np.mean, ours_errors, standard_errors, ".0%"))
    with trial.standard():
        filtered, found = matched_filter(with_stars, psf), detections(empty, psf)
    scores.append(Score.of("Detections on empty sky", "lower", lambda x: len(group_sums(x)), ours_empty, found, ".0f"))

    marks = {"Detections of the matched filter": found, "Detections of recon": ours_empty}
    enlarged = {title: x if x is None else ndimage.binary_dilation(x > 0) for title, x in marks.items()}
    empty_panel = on_one_scale({"Empty sky": (empty - sky) / psf.max()}, 0, flux, "inferno")
    return Outcome(
        f"SEP's corrected apertures, at the true places; matched filter at {THRESHOLD}σ",
        scores,
        [flux_panels(with_stars, psf, filtered, ours, flux), empty_panel + on_one_scale(enlarged, high=1)],
        f"A part of 256², with {len(places)} stars added at each level. recon also runs without, and on empty sky.",
    )


def median_share(flux: float, fluxes: Any) -> float:
    return float(np.median(fluxes) / flux)


def is_within_two_errors(found: Any, flux: float) -> Any:
    return np.abs(found[0] - flux) < 2 * found[1]


def flux_panels(y: Any, psf: Any, filtered: Any, ours: Any, high: float) -> list[Panel]:
    """A star's peak in the data is its flux times the PSF's peak, so all of these are in units of flux."""
    fluxes = {
        "Data with added stars": (y - np.median(y)) / psf.max(),
        "Matched filter": filtered,
        "recon, summed over 3 × 3 pixels": None if ours is None else 9 * ndimage.uniform_filter(ours, 3),
    }
    return on_one_scale(fluxes, 0, high, "inferno")


def crowd(frame: Frame, trial: Trial) -> Outcome:
    """A star that recon does not list counts with an error of 100%. SEP gets every place, and its best radius."""
    rng, y, psf = np.random.default_rng(4), frame.read(trial.files[0]), frame.psf
    count, (least, most), flux_noise = int(y.size / CROWDING / frame.fwhm**2), CROWD_LEVELS, flux_noise_of(y, psf)
    places, fluxes = rng.uniform(8, len(y) - 8, (count, 2)), flux_noise * least * (most / least) ** rng.random(count)
    crowded = frame.with_stars(y, places, fluxes)
    ours = solve(trial, frame, crowded, 0, 1)

    def error(found: Any) -> float:
        return float(np.median(np.abs(found[0] / fluxes - 1)))

    with trial.standard():
        standard = min((frame.apertures(crowded, places, radius) for radius in RADII), key=error)
    found = None if ours is None else listed(trial, frame, places)
    return Outcome(
        "SEP's corrected apertures, at the true places and the best radius",
        [Score.of("Median error of a flux", "lower", error, found, standard, ".1%")],
        [flux_panels(crowded, psf, matched_filter(crowded, psf), ours, most * flux_noise / 3)],
        f"A part of 256², with {count} stars of {least} to {most}σ added.",
    )


def group_sums(x: Any) -> Any:
    """Return the sum of each group of positive pixels that touch."""
    groups, count = ndimage.label(x > 0, np.ones((3, 3)))
    return ndimage.sum_labels(x, groups, np.arange(1, count + 1))


def star_field(
    name: str, template: str, frame: Frame, score: Callable[[Frame, Trial], Outcome] = compare
) -> Measurement:
    return Measurement(name, "Stars", template, frame.instrument, frame.role, frame.source, partial(score, frame))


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
    "tune",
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
    star_field("stars-emmi-crowd", "stars", EMMI, crowd),
    star_field("stars-orion-crowd", "stars", ORION, crowd),
    star_field("stars-emmi-swagger", "swagger", EMMI),
]
