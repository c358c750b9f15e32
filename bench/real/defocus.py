"""Defocus. In a focus stack, the exposure in which a flat object is sharp is the truth of the others."""

import re
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
from measurement import Measurement, Outcome
from photographs import NO_TRUTH, as_grey, mean_psnr, read_grey, sharp_exposure_score
from pictures import on_one_scale
from scipy import ndimage, optimize, signal
from skimage.feature import match_template
from skimage.transform import downscale_local_mean
from sources import Source
from standard.deconvolution import wiener
from standard.psf import disk
from trial import Trial

FIELD = "Defocus"
# The customary ratio of noise to signal, where the photographer gives none.
NOISE_TO_SIGNAL = 0.01
# The pixels at each edge that are not scored.
BORDER = 12


@dataclass(frozen=True)
class Pair:
    """A blurred and a sharp exposure, and the part of the first that lies at about one distance."""

    instrument: str
    role: Literal["tune", "report"]
    source: Source
    crop: tuple[slice, slice]
    subject: str
    binning: int = 1


def register(y: Any, sharp: Any) -> tuple[Any, float]:
    """Return the part of `sharp` under y, and the radius of the disk that takes it to y.

    Refocusing changes the magnification and the exposure, so an affine map, a gain and an offset are fitted too.
    """
    likeness = match_template(ndimage.gaussian_filter(sharp, 4), y)
    middle = (np.array(y.shape)[:, None, None] - 1) / 2
    start = np.array(np.unravel_index(likeness.argmax(), likeness.shape))[:, None, None] + middle
    spline = ndimage.spline_filter(sharp, mode="nearest")

    def warped(p: Any, margin: int) -> Any:
        offsets = np.indices(np.add(y.shape, 2 * margin)) - margin - middle
        # The matrix is in hundredths, so that a step in any parameter moves the picture by about a pixel.
        places = start + p[:2, None, None] + offsets + np.tensordot(p[2:6].reshape(2, 2) / 100, offsets, 1)
        return p[6] * ndimage.map_coordinates(spline, places, mode="nearest", prefilter=False) + p[7]

    def misfit(p: Any) -> Any:
        kernel = disk(p[8])
        return (signal.fftconvolve(warped(p, len(kernel) // 2), kernel, "valid") - y).ravel()

    least = [-np.inf] * 8 + [0.5]
    fit = optimize.least_squares(misfit, [0, 0, 0, 0, 0, 0, 1, 0, 5], bounds=(least, np.inf), max_nfev=40).x
    return warped(fit, 0), float(fit[8])


def against_sharp(pair: Pair, trial: Trial) -> Outcome:
    blurred, sharp = (downscale_local_mean(read_grey(path), pair.binning) for path in trial.files)
    y = blurred[pair.crop]
    truth, radius = register(y, sharp)
    if trial.template == "photo":
        ours, told = trial.recon(y), "recon is not given it"
    else:
        trial.edit_pipeline(lambda text: re.sub(r"(?m)^sigma = .*", f'kind = "disk"\nradius = {radius:.2f}', text))
        ours = trial.recon(y, "operator.0.boundary=open")
        told = "Both methods are given it, and recon that the scene goes on past the frame"
    with trial.standard():
        standard = wiener(y, disk(radius), NOISE_TO_SIGNAL)
    return Outcome(
        f"Wiener filter, ratio {NOISE_TO_SIGNAL}, given the fitted disk",
        [sharp_exposure_score([ours], [standard], [truth], BORDER)],
        [on_one_scale({"Data": y, "Wiener filter": standard, "recon": ours, "Sharp exposure": truth}, high=1)],
        f"{pair.subject}, in grey. The data have {mean_psnr([y], [truth], BORDER):.1f} dB. "
        f"The sharp exposure gives a radius of {radius:.1f} pixels. {told}.",
    )


def without_truth(radius: float, ratio: float, crop: tuple[slice, slice], note: str, trial: Trial) -> Outcome:
    y = read_grey(trial.files[0])[crop]
    whole = trial.recon(trial.files[0])
    ours = None if whole is None else as_grey(whole)[crop]
    with trial.standard():
        standard = wiener(y, disk(radius), ratio)
    low, high = np.quantile(standard, [0.002, 0.998])
    panels = on_one_scale({"Data": y, "Wiener filter": standard, "recon": ours}, low, high)
    return Outcome(f"Wiener filter, ratio {ratio:.2g}, given a radius of {radius}", [], [panels], f"{note} {NO_TRUTH}")


def stack(name: str, template: str, pair: Pair) -> Measurement:
    return Measurement(name, FIELD, template, pair.instrument, pair.role, pair.source, partial(against_sharp, pair))


def phone(number: int, radius: float, smoothing: int, crop: tuple[slice, slice]) -> Measurement:
    """The radius and the ratio, 1.09^smoothing / 10⁴, are those of the repository's Demo_out_of_focus_deblur.m."""
    source = Source("czla/Deblurring", (f"image/Blurred_image{number}.jpg",))
    compare = partial(
        without_truth, radius, 1.09**smoothing / 1e4, crop, "recon takes all 3024² in colour, and a part is shown."
    )
    return Measurement(f"defocus-text{number}", FIELD, "photo", "Xiaomi MIX 3", "tune", source, compare, cpu_limit=200)


BOOK = Pair(
    "An unnamed camera's focus stack",
    "tune",
    Source("sjawhar/focus-stacking", ("images/input/books/2.jpg", "images/input/books/1.jpg")),
    np.s_[280:480, 174:286],
    "A book's cover",
)
SOCKET = Pair(
    "Petteri Aimonen's macro focus stack",
    "tune",
    Source("PetteriAimonen/focus-stack", ("examples/pcb/pcb_004.jpg", "examples/pcb/pcb_001.jpg")),
    np.s_[545:705, 190:570],
    "The front of a socket, binned by 2",
    binning=2,
)
BARCODE = Pair(
    SOCKET.instrument,
    SOCKET.role,
    Source(SOCKET.source.repository, ("examples/pcb/pcb_005.jpg", "examples/pcb/pcb_007.jpg")),
    np.s_[20:200, 300:590],
    "A barcode, binned by 2",
    binning=2,
)

MEASUREMENTS = [
    phone(1, 27.3, 45, np.s_[800:1440, 800:1440]),
    phone(2, 15.4, 50, np.s_[600:1240, 800:1440]),
    Measurement(
        "defocus-page",
        FIELD,
        "photo",
        "Vladislav Karpushin's camera",
        "tune",
        Source("VladKarpushin/out_of_focus_deblur", ("www/images/original.jpg",)),
        # The picture's spectrum has its first zero at 0.107 cycles a pixel, and a disk's is at 0.61 / radius.
        partial(without_truth, 5.7, NOISE_TO_SIGNAL, np.s_[:, :], "The whole picture."),
    ),
    stack("defocus-book", "photo", BOOK),
    stack("defocus-book-known", "deblur", BOOK),
    stack("defocus-socket", "photo", SOCKET),
    stack("defocus-socket-known", "deblur", SOCKET),
    stack("defocus-barcode", "lntv", BARCODE),
]
