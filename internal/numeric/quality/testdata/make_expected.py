"""Write expected.json: scikit-image's PSNR and SSIM for the arrays that quality_test.go builds.

Run it from this folder, with NumPy and scikit-image installed.
"""

import json
from importlib.metadata import version
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from skimage import metrics

# Name, shape, whether the last axis is colour, the data range, and the noise's share of it.
CASES = [
    ("signal", (200,), False, 1.0, 0.1),
    ("picture", (48, 61), False, 1.0, 0.2),
    ("nearly equal", (32, 32), False, 1.0, 1e-4),
    ("one window", (7, 7), False, 1.0, 0.3),
    ("colour", (33, 40, 3), True, 1.0, 0.2),
    ("counts", (40, 37), False, 65535.0, 0.05),
    ("volume", (9, 20, 17), False, 255.0, 0.5),
    ("colour volume", (8, 12, 11, 3), True, 1.0, 0.1),
]


def pair(shape: tuple[int, ...], noise: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return a truth and a noisy copy, by formulas that Go repeats."""
    i = np.arange(int(np.prod(shape))).reshape(shape)
    truth = 0.4 + 0.3 * np.sin(i / 9) + 0.25 * (i // 23 % 2)
    return truth, truth + noise * (i * i * 7919 % 10007 / 10007 - 0.5)


def main() -> None:
    """Write the file."""
    cases = []
    for name, shape, color, peak, noise in CASES:
        truth, x = (peak * a for a in pair(shape, noise))
        axis = -1 if color else None
        case = {"name": name, "shape": shape, "color": color, "peak": peak, "noise": noise}
        case["psnr"] = metrics.peak_signal_noise_ratio(truth, x, data_range=peak)
        case["ssim"] = metrics.structural_similarity(truth, x, data_range=peak, channel_axis=axis)
        case["nrmse"] = metrics.normalized_root_mse(truth, x)
        cases.append(json.dumps(case))
    rows, release = ",\n".join(cases), version("scikit-image")
    text = f'{{"scikit-image": "{release}", "cases": [\n{rows}\n]}}\n'
    Path("expected.json").write_text(text)


if __name__ == "__main__":
    main()
