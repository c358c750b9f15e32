"""Camera noise, scored against the mean of many exposures."""

from typing import Any

import numpy as np
from measurement import Measurement, Outcome, Score
from photographs import read
from pictures import on_one_scale
from scores import psnr
from skimage.restoration import denoise_tv_chambolle
from sources import Source
from trial import Trial

# No template denoises. This is the pipeline that docs/priors.md advises for a photograph.
PIPELINE = '[[regularizer]]\ntype = "patches"\n'
# Half of scikit-image's default, which is for stronger noise and scores 1.2 dB less on the tune rows.
TV_WEIGHT = 0.05
# The side of the part that is drawn, in pixels.
SHOWN = 256


def denoise(trial: Trial) -> Outcome:
    """The files are pairs of one exposure and the mean."""
    exposures, means = trial.files[::2], [read(path) for path in trial.files[1::2]]
    data = [read(path) for path in exposures]
    ours = [trial.recon(path) for path in exposures]
    with trial.standard():
        standard = [denoise_tv_chambolle(y, TV_WEIGHT, channel_axis=-1) for y in data]

    def mean_psnr(results: list[Any]) -> float:
        pairs = zip(results, means, strict=True)
        return float(np.mean([np.nan if x is None else psnr(x.clip(0, 1), mean) for x, mean in pairs]))

    shown = {"Data": data[0], "Total variation": standard[0], "recon": ours[0], "Mean of the exposures": means[0]}
    return Outcome(
        f"Chambolle's TV, weight {TV_WEIGHT}",
        [Score.of("PSNR against the mean exposure, dB", "higher", mean_psnr, ours, standard, ".1f")],
        [on_one_scale({title: x if x is None else x[:SHOWN, :SHOWN] for title, x in shown.items()}, high=1)],
        f"The mean of {len(data)} pictures, whose data have {mean_psnr(data):.1f} dB. A corner of the first is shown.",
    )


def nam(name: str, instrument: str, *settings: str) -> Measurement:
    """Three scenes at each setting, of Nam et al.'s cross-channel noise data."""
    stems = [f"Real_ccnoise_denoised_part/{setting}_{scene}" for setting in settings for scene in (1, 2, 3)]
    source = Source("csjunxu/MCWNNM-ICCV2017", tuple(f"{s}_{kind}.png" for s in stems for kind in ("real", "mean")))
    return Measurement(name, "Camera noise", "patches", instrument, "tune", source, denoise, PIPELINE)


def polyu(name: str, instrument: str, *crops: str) -> Measurement:
    """One scene at each of three sensitivities, of Xu et al.'s PolyU data."""
    paths = tuple(f"CroppedImages/{crop}_{kind}.JPG" for crop in crops for kind in ("real", "mean"))
    source = Source("csjunxu/PolyU-Real-World-Noisy-Images-Dataset", paths)
    return Measurement(name, "Camera noise", "patches", instrument, "report", source, denoise, PIPELINE)


MEASUREMENTS = [
    nam("noise-5d3", "Canon 5D Mark III at ISO 3200", "5dmark3_iso3200"),
    nam("noise-d600", "Nikon D600 at ISO 3200", "d600_iso3200"),
    nam("noise-d800", "Nikon D800 at ISO 1600 to 6400", "d800_iso1600", "d800_iso3200", "d800_iso6400"),
    polyu(
        "noise-80d",
        "Canon 80D at ISO 3200 to 12800",
        "Canon80D_8_8_3200_ball_1",
        "Canon80D_8_8_6400_comproom_11",
        "Canon80D_8_8_12800_printer_11",
    ),
    polyu(
        "noise-sony",
        "A Sony camera at ISO 1600 to 6400",
        "Sony_3-5_200_1600_classroom_10",
        "Sony_4-5_125_3200_plant_10",
        "Sony_4-5_125_6400_waterhouse_10",
    ),
]
