"""Camera shake and straight motion."""

from typing import Any

import numpy as np
from measurement import Measurement, Outcome
from photographs import NO_TRUTH, as_grey, mean_psnr, read_grey, sharp_exposure_score
from pictures import Panel, on_one_scale
from scipy import io, ndimage, optimize
from sources import Source
from standard.deconvolution import richardson_lucy
from trial import Trial

FIELD = "Shake and motion"
COLLECTION = "rgbitx/image_deblur_code"
# The release of Pan, Sun, Pfister and Yang, "Blind image deblurring using dark channel prior".
PAN = "16_cvpr_dark_channel_deblur_code_v1"
# The default of scikit-image's richardson_lucy.
STEPS = 50
# The pixels at each edge that are not scored, and the largest shift.
BORDER = 24
# The middle of Köhler's pictures of 800², since their shake varies over the frame.
KOHLER_CROP = np.s_[208:592, 208:592]
# The side of a kernel that is fitted or drawn.
KERNEL_SIDE = 41
# The length in pixels and the angle in degrees of pipelines/clock.toml.
CLOCK_MOTION = 35, 1


def deblur_blindly(trial: Trial, y: Any) -> tuple[Any, Any]:
    """Return the result of the photo template, and the kernel that it found."""
    path = trial.folder / "kernel.npy"
    x = trial.recon(y, f"output.kernel={path}")
    return x, None if x is None else np.load(path)


def kernel_panel(title: str, kernel: Any) -> Panel:
    """Kernels are padded to one size, so that they can be compared."""
    if kernel is None:
        return Panel(title, None, 0, 1)
    return Panel(title, np.pad(kernel, [(max(KERNEL_SIDE - n, 0) // 2,) * 2 for n in kernel.shape]), 0, kernel.max())


def against_sharp(
    trial: Trial, data: list[Any], truths: list[Any], kernels: list[Any], origin: str, note: str
) -> Outcome:
    ours, found = zip(*(deblur_blindly(trial, y) for y in data), strict=True)
    with trial.standard():
        standard = [richardson_lucy(y, kernel, STEPS) for y, kernel in zip(data, kernels, strict=True)]
    panels = [
        [
            *on_one_scale({"Data": y, "Richardson-Lucy": lucy, "recon": x, "Sharp exposure": truth}, high=1),
            kernel_panel(f"The {origin} kernel", kernel),
            kernel_panel("recon's kernel", estimate),
        ]
        for y, lucy, x, truth, kernel, estimate in zip(data, standard, ours, truths, kernels, found, strict=True)
    ]
    return Outcome(
        f"Richardson-Lucy, {STEPS} steps, given the {origin} kernel",
        [sharp_exposure_score(list(ours), standard, truths, BORDER)],
        panels,
        f"{note} The data have {mean_psnr(data, truths, BORDER):.1f} dB. recon is not given the kernel.",
    )


def levin(trial: Trial) -> Outcome:
    shots = [io.loadmat(path) for path in trial.files]
    data, truths = [shot["y"] for shot in shots], [shot["x"] for shot in shots]
    # The files hold each kernel as a correlation.
    kernels = [np.flip(shot["f"]) for shot in shots]
    return against_sharp(trial, data, truths, kernels, "measured", f"The mean of {len(shots)} shakes.")


def fitted_kernel(y: Any, sharp: Any, side: int) -> Any:
    """Return the nonnegative kernel that best takes the sharp picture to the blurred one, at every third pixel."""
    # Slow changes are removed, since the two exposures differ in brightness.
    blurred, detail = (x - ndimage.gaussian_filter(x, side / 8) for x in (y, sharp))
    windows = np.lib.stride_tricks.sliding_window_view(detail, (side, side))[::3, ::3].reshape(-1, side**2)
    half = side // 2
    values = blurred[half:-half:3, half:-half:3].ravel()
    # With WᵀW = L Lᵀ, ‖W k − v‖² is ‖Lᵀ k − L⁻¹ Wᵀ v‖² and a constant.
    lower = np.linalg.cholesky(windows.T @ windows)
    weights, _ = optimize.nnls(lower.T, np.linalg.solve(lower, windows.T @ values))
    return np.flip(weights.reshape(side, side)) / weights.sum()


def kohler(trial: Trial) -> Outcome:
    pictures = [read_grey(path)[KOHLER_CROP] for path in trial.files]
    data, truths = pictures[: len(pictures) // 2], pictures[len(pictures) // 2 :]
    kernels = [fitted_kernel(y, sharp, KERNEL_SIDE) for y, sharp in zip(data, truths, strict=True)]
    note = f"The mean of {len(data)} shakes, in grey, on the middle 384². The sharp exposures are JPEG copies."
    return against_sharp(trial, data, truths, kernels, "fitted", note)


def beside_pan(trial: Trial) -> Outcome:
    y, published, kernel = map(read_grey, trial.files)
    ours, found = deblur_blindly(trial, trial.files[0])
    ours = None if ours is None else as_grey(ours)
    with trial.standard():
        standard = richardson_lucy(y, kernel / kernel.sum(), STEPS)
    shown = {"Data": y, "Richardson-Lucy": standard, "recon": ours, "Pan et al.'s result": published}
    kernels = [kernel_panel("Pan et al.'s kernel", kernel), kernel_panel("recon's kernel", found)]
    method = f"Richardson-Lucy, {STEPS} steps, given Pan et al.'s kernel"
    return Outcome(
        method,
        [],
        [on_one_scale(shown, high=1) + kernels],
        f"recon takes the colour file, and all are shown in grey. {NO_TRUTH}",
    )


def clock(trial: Trial) -> Outcome:
    path, (length, angle) = trial.folder / "data/clock.png", CLOCK_MOTION
    y, ours = read_grey(path), trial.recon(path)
    line = ndimage.rotate(np.pad(np.ones((1, length)), 2), angle, reshape=False, order=1)
    with trial.standard():
        standard = richardson_lucy(y, line / line.sum(), STEPS)
    panels = on_one_scale({"Data": y, "Richardson-Lucy": standard, "recon": ours}, high=1)
    return Outcome(f"Richardson-Lucy, {STEPS} steps", [], [panels], f"The template's own sample. {NO_TRUTH}")


def pan(name: str, stem: str, extension: str) -> Measurement:
    paths = f"{PAN}/image/{stem}.{extension}", f"{PAN}/results/{stem}_result.png", f"{PAN}/results/{stem}_kernel.png"
    return Measurement(
        name, FIELD, "photo", "An unnamed hand-held camera", "tune", Source(COLLECTION, paths), beside_pan
    )


MEASUREMENTS = [
    Measurement(
        "shake-levin",
        FIELD,
        "photo",
        "Levin et al.'s camera on a loosened tripod",
        "tune",
        Source(COLLECTION, tuple(f"{PAN}/test_data/im0{n}_ker0{2 * n}.mat" for n in (1, 2, 3, 4))),
        levin,
    ),
    Measurement(
        "shake-kohler",
        FIELD,
        "photo",
        "Köhler et al.'s camera on a robot that replays a hand's shake",
        "tune",
        Source(COLLECTION, (f"{PAN}/BlurryImages/Blurry1_1.png", f"{PAN}/BlurryImages/Blurry2_2.png")),
        kohler,
        reference=Source(
            "SDivakarBhat/Image-Restoration-EE610", tuple(f"Image Restoration_ results/Image{n}.jpg" for n in (1, 2))
        ),
    ),
    pan("shake-flower", "flower", "jpg"),
    pan("shake-img2", "real_img2", "png"),
    pan("shake-img3", "real_blur_img3", "png"),
    Measurement("motion-clock", FIELD, "clock", "Stefan van der Walt's camera", "tune", Source(None, ()), clock),
]
