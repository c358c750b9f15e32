"""Computed tomography, scored against the views that were left out, or against a known segmentation."""

from typing import Any

import h5py
import numpy as np
import tifffile
from measurement import Measurement, Outcome, Score
from pictures import on_one_scale
from scipy.io import loadmat
from scores import relative_error
from skimage.filters import threshold_otsu
from skimage.io import imread
from skimage.transform import resize
from sources import Source
from standard.back_projection import centre_of_rotation, filtered_back_projection
from template_keys import operator, remove
from trial import Trial

STANDARD = "Filtered back-projection, ramp filter"
# Both methods get one view in this many.
VIEW_STEP = 4


def binned(views: Any, factor: int) -> Any:
    """Return the means of neighbouring detector columns."""
    columns = views.shape[-1] // factor
    return views[..., : columns * factor].reshape(*views.shape[:-1], columns, factor).mean(-1)


def few_views(trial: Trial, data: Any, integrals: Any, degrees: Any, note: str, *settings: str) -> Outcome:
    """recon gets `data`, and finds the centre. FBP gets the line integrals, and the whole scan's centre."""
    kept, angles = np.arange(len(data)) % VIEW_STEP == 0, np.radians(degrees)
    centre = centre_of_rotation(integrals[0], integrals[abs(degrees - degrees[0] - 180).argmin()])
    remove(trial, "arc", "flat", "dark")
    ours = trial.recon(data[kept], *operator(angles=trial.save("angles", degrees[kept])), *settings)
    with trial.standard():
        standard = filtered_back_projection(integrals[kept], angles[kept], centre)
    reference = filtered_back_projection(integrals[~kept], angles[~kept], centre)
    offsets = np.arange(len(reference)) - (len(reference) - 1) / 2
    seen = np.hypot(offsets[:, None], offsets) < min(centre, len(reference) - 1 - centre)
    score = Score.of(
        "Error against FBP of the other views",
        "lower",
        lambda x: relative_error(x[seen], reference[seen]),
        ours,
        standard,
    )
    shown = {"FBP of the other views": reference * seen, "FBP": standard, "recon": ours}
    note += f" Both get {kept.sum()} of {len(kept)} views. The reference's own noise is part of each error."
    return Outcome(STANDARD, [score], [on_one_scale(shown)], note)


def tooth(trial: Trial) -> Outcome:
    with h5py.File(trial.files[0]) as file:
        counts, flats, darks = (binned(file[f"exchange/data{kind}"][:, 0], 2) for kind in ("", "_white", "_dark"))
        degrees = file["exchange/theta"][:]
    integrals = -np.log((counts - darks.mean(0)) / (flats.mean(0) - darks.mean(0)))
    frames = operator(flat=trial.save("flats", flats), dark=trial.save("darks", darks))
    return few_views(trial, counts, integrals, degrees, "One slice of raw counts, binned by 2.", *frames)


def dendrite(trial: Trial) -> Outcome:
    scan = loadmat(trial.files[0], simplify_cells=True)
    integrals, degrees = binned(scan["sinoRD"].T, 4), np.degrees(scan["anglesRad"])
    note = "Line integrals, binned by 4. The reference has the detector's rings, so the score cannot see them."
    return few_views(trial, integrals, integrals, degrees - degrees[0], note)


def neutrons(trial: Trial) -> Outcome:
    """As in Sarepy's example, the views span a whole turn, and the first 30 columns see the open beam."""
    recorded = tifffile.imread(trial.files[0]).astype(float)
    counts, flat = binned(recorded, 2), float(recorded[:, :30].mean())
    degrees = np.linspace(0, 360, len(counts))
    note = "Counts, binned by 2. A faulty pixel draws an arc in FBP and in the reference."
    return few_views(trial, counts, -np.log(counts / flat), degrees, note, *operator(flat=flat))


def disc(trial: Trial) -> Outcome:
    """The geometry, in mm, is that of the file's parameters."""
    source_distance, detector_distance, factor = 410.66, 553.74, 2
    pixel, true_side = 0.2 * factor, 512 // factor
    voxel = pixel * source_distance / detector_distance
    scan = loadmat(trial.files[0], simplify_cells=True)["CtDataLimited"]
    integrals, degrees = binned(scan["sinogram"], factor), scan["parameters"]["angles"]
    remove(trial, "arc", "flat", "dark")
    geometry = operator(
        geometry="fan",
        angles=trial.save("angles", degrees),
        source_distance=source_distance,
        detector_distance=detector_distance,
        pixel_size=pixel,
        size=true_side,
    )
    ours = trial.recon(integrals, *geometry)
    columns = integrals.shape[1]
    with trial.standard():
        whole = filtered_back_projection(integrals, np.radians(degrees), (columns - 1) / 2, source_distance / voxel)
    rim = (columns - true_side) // 2
    standard = whole[rim:-rim, rim:-rim] / voxel
    segmentation = np.atleast_3d(imread(trial.files[1]))[..., 0]
    truth = resize(segmentation > segmentation.max() / 2, standard.shape, order=0)

    def agreement(x: Any) -> float:
        return float(np.corrcoef((x > threshold_otsu(x.clip(0))).ravel(), truth.ravel())[0, 1])

    return Outcome(
        STANDARD,
        [Score.of("Matthews correlation with the true segmentation", "higher", agreement, ours, standard, ".2f")],
        [on_one_scale({"Truth": truth * 1.0}) + on_one_scale({"FBP": standard}) + on_one_scale({"recon": ours})],
        "60° of a fan beam, binned by 2. Each result is cut at Otsu's threshold.",
    )


DISC = Source(
    "TomographicImaging/CIL-HTC2022-Algo1",
    ("test_data/htc2022_ta_sparse_example.mat", "test_data/htc2022_ta_full_recon_fbp_seg.png"),
    ("more/ct/htc2022_ta_sparse_example.mat", "more/ct/htc2022_ta_full_recon_fbp_seg.png"),
)
TOOTH = Source("tomopy/tomopy", ("source/tomopy/data/tooth.h5",), ("more/ct/tooth.h5",))
DENDRITE = Source("dkazanc/ToMoBAR", ("data/RealDataDend.mat",))
NEUTRONS = Source("nghia-vo/sarepy", ("data/sinogram_360_neutron_image.tif",))

MEASUREMENTS = [
    Measurement("ct-tooth", "CT", "ct", "Synchrotron of TomoPy's tooth", "tune", TOOTH, tooth),
    Measurement("ct-disc", "CT", "ct", "Helsinki's laboratory scanner", "tune", DISC, disc),
    Measurement("ct-dendrite", "CT", "ct", "Synchrotron of ToMoBAR's dendrites", "tune", DENDRITE, dendrite),
    Measurement("ct-neutrons", "CT", "ct", "Neutron scanner of Sarepy's example", "report", NEUTRONS, neutrons),
]
