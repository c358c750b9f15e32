"""Cameras' raw files, through the package rawpy and so LibRaw."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from recon_plugin import Axis, StoredArray, file_format, template

from ._common import reading

WHAT = "a camera's raw file"
EXTENSIONS = (".dng", ".nef", ".nrw", ".cr2", ".cr3", ".arw", ".raf", ".orf", ".rw2", ".pef", ".srw")
AXES = (Axis("y", "space"), Axis("x", "space"), Axis("color", "color"))

template(
    "raw",
    """\
# Remove the noise from a camera's raw picture.

version = 1

[input]
path = "FILL IN"
# format = "FILL IN"
key = "developed"                  # sRGB, with no denoising or sharpening; "sensor" has the counts

[[regularizer]]
type = "patches"
# lambda = 1.5                     # above 1 is smoother

[output]
path = "out/{name}.png"
report = "out/{name}.html"
""",
)


@file_format(*EXTENSIONS)
def camera_raw(path: str, key: str) -> StoredArray:
    """A camera's raw picture: the sensor's counts, its colours, or the developed picture."""
    with reading(WHAT):
        import rawpy

        with open(path, "rb") as file, rawpy.imread(file) as raw:
            shape = raw.raw_image_visible.shape[:2]
            upright = shape[::-1] if raw.sizes.flip in (5, 6) else shape
            keys = {"sensor": raw.raw_image_visible[..., :3].shape if raw.raw_image.ndim > 2 else shape}
            if raw.raw_image.ndim == 2 and set(raw.color_desc) == set(b"RGB") and raw.num_colors == 3:
                keys |= {"colors": (*shape, 3), "mask": (*shape, 3)}
            keys["developed"] = (*upright, 3)
            if (key := key or "sensor") not in keys:
                return StoredArray(keys=keys)
            values = _read(raw, key)
    return StoredArray(values, AXES[: values.ndim], key=key, keys=keys, template="raw")


def _read(raw: Any, key: str) -> NDArray[Any]:
    if key == "developed":
        return np.asarray(raw.postprocess(use_camera_wb=True, output_bps=16).squeeze() / np.float32(65535))
    counts = np.array(raw.raw_image_visible[..., :3] if raw.raw_image.ndim > 2 else raw.raw_image_visible)
    if key == "sensor":
        return counts
    filters = raw.raw_colors_visible
    mask = np.array(list(raw.color_desc))[filters, None] == np.array(list(b"RGB"))
    if key == "mask":
        return np.asarray(mask)
    black = np.array(raw.black_level_per_channel, np.float32)[filters]
    return np.asarray(((counts - black) / (raw.white_level - black))[..., None] * mask)
