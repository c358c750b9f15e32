"""Read photographs, and score deblurred ones against a sharp exposure."""

from pathlib import Path
from typing import Any

import numpy as np
from measurement import Score
from scores import aligned_psnr
from skimage.color import rgb2gray
from skimage.io import imread
from skimage.util import img_as_float

NO_TRUTH = "No sharp exposure exists, so there is no score."


def read(path: Path) -> Any:
    """Return fractions of full scale, without any alpha channel."""
    picture = img_as_float(imread(path))
    return picture[..., :3] if picture.ndim == 3 else picture


def as_grey(picture: Any) -> Any:
    return rgb2gray(picture) if picture.ndim == 3 else picture


def read_grey(path: Path) -> Any:
    return as_grey(read(path))


def mean_psnr(results: list[Any], truths: list[Any], border: int) -> float:
    """Return the mean PSNR at each result's best shift. It is NaN if a result is missing."""
    pairs = zip(results, truths, strict=True)
    return float(np.mean([np.nan if x is None else aligned_psnr(x, truth, border) for x, truth in pairs]))


def sharp_exposure_score(ours: list[Any], standard: list[Any], truths: list[Any], border: int) -> Score:
    name = "PSNR against the sharp exposure, dB"
    return Score.of(name, "higher", lambda results: mean_psnr(results, truths, border), ours, standard, ".1f")
