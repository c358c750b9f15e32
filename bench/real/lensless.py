"""Lensless cameras, scored on blocks of the sensor that were held out."""

from typing import Any

import numpy as np
from measurement import Measurement, Outcome, Score
from photographs import read
from pictures import on_one_scale, upper_end
from scores import relative_error
from skimage.transform import downscale_local_mean
from sources import Source
from standard.deconvolution import Convolution, nonnegative_least_squares
from trial import Trial

FIELD = "Lensless"
# The method of the Waller Lab's DiffuserCam tutorial. This many steps show its hand.
STEPS = 200
# The side of a block in binned pixels, and the share of the blocks that is held out.
BLOCK = 8
HELD_OUT = 0.1


def compare(trial: Trial, frame: Any, pattern: Any, binning: int, note: str) -> Outcome:
    y, psf = (downscale_local_mean(values, binning).astype(np.float32) for values in (frame, pattern))
    # An odd size has its centre at the same pixel.
    psf = psf[1 - len(psf) % 2 :, 1 - psf.shape[1] % 2 :]
    psf /= psf.sum()
    blocks = np.random.default_rng(4).random([n // BLOCK + 1 for n in y.shape]) > HELD_OUT
    known = np.kron(blocks, np.ones((BLOCK, BLOCK), bool))[: y.shape[0], : y.shape[1]]
    kernel = f"operator.0.kernel.path={trial.save('psf', psf)}"
    ours = trial.recon(np.where(known, y, np.nan), kernel, "input.ignore_missing=true", "output.margin=true")
    blur = Convolution(psf, y.shape)
    with trial.standard():
        standard = nonnegative_least_squares(y, blur, known, STEPS)

    def error(scene: Any) -> float:
        return relative_error(blur(scene)[~known], y[~known])

    under_sensor = tuple(slice(k // 2, k // 2 + n) for k, n in zip(psf.shape, y.shape, strict=True))
    scenes = {"Least squares": standard[under_sensor], "recon": None if ours is None else ours[under_sensor]}
    return Outcome(
        f"Nonnegative least squares, {STEPS} steps of FISTA",
        [Score.of("Error on held-out pixels", "lower", error, ours, standard, ".2%")],
        [on_one_scale({"Data": y * known}) + on_one_scale(scenes, high=upper_end(standard[under_sensor]))],
        f"{note} It is binned by {binning}, and {1 - known.mean():.0%} of it is held out in blocks of {BLOCK}².",
    )


def hand(trial: Trial) -> Outcome:
    frame, pattern = map(read, trial.files)
    # The tutorial's dark level.
    dark = pattern[5:15, 5:15].mean()
    return compare(trial, frame - dark, pattern - dark, 8, "A frame of a hand.")


def circles(trial: Trial) -> Outcome:
    frame, pattern = (read(path)[..., 2] for path in trial.files)
    return compare(trial, frame, pattern, 4, "The blue channel of a frame of circles.")


def esp32(trial: Trial) -> Outcome:
    frame, pattern = map(read, trial.files)
    dark = pattern[5:15, 5:15].mean()
    return compare(
        trial, frame - dark, pattern - dark, 8, "A frame of an unknown scene, whose caustic is barely visible."
    )


MEASUREMENTS = [
    Measurement(
        "lensless-hand",
        FIELD,
        "lensless",
        "The Waller Lab's DiffuserCam",
        "tune",
        Source(
            "Waller-Lab/DiffuserCam-Tutorial",
            ("tutorial/rawdata_hand_sample.tif", "tutorial/psf_sample.tif"),
            ("lensless/rawdata_hand_sample.tif", "lensless/psf_sample.tif"),
        ),
        hand,
    ),
    Measurement(
        "lensless-circles",
        FIELD,
        "lensless",
        "An unnamed diffuser camera",
        "report",
        Source(
            "oliland/lensless-primal-dual", tuple(f"tests/unsupervised_samples/{n}.png" for n in ("circles", "psf"))
        ),
        circles,
    ),
    Measurement(
        "lensless-esp32",
        FIELD,
        "lensless",
        "An ESP32 camera with a diffuser",
        "report",
        Source("thien137/diffusercam", ("camera/raw/4.tif", "camera/psf/4.tif")),
        esp32,
    ),
]
