"""DeltaVision's stacks, through the package mrc."""

import re

from recon_plugin import StoredArray, file_format

from ._common import Planes, axis_of, number, reading, wavelengths

WHAT = "a DeltaVision file"


@file_format(".dv", ".r3d")
def deltavision(path: str, key: str) -> StoredArray:
    """DeltaVision and Priism stacks."""
    with reading(WHAT):
        from mrc import DVFile

        file = DVFile(path)
        sizes = {letter: n for letter, n in file.sizes.items() if n > 1 or letter in "YX"}
        values = file.data.reshape(tuple(sizes.values()))
        steps = {letter: float(f"{size:.7g}") for letter, size in zip("XYZ", file.voxel_size, strict=True)}
        emitted = [number(getattr(file.hdr, f"wave{k + 1}", None)) for k in range(sizes.get("C", 1))]
        names = [f"{value:g} nm" for value in emitted if value] if all(emitted) else []
        aperture = re.search(r"[Xx]\s*/\s*(\d\.\d+)", str(file.lens))  # as in "Olympus 100X/1.35"
        return StoredArray(
            Planes(WHAT, values.shape, values.dtype, values.ndim, lambda _, box: values[box]),
            [axis_of(letter, steps.get(letter, 0.0), labels=names) for letter in sizes],
            template="microscopy",
            constants={"kind": "widefield", "na": aperture and float(aperture[1]), "wavelength": wavelengths(emitted)},
            close=file.close,
        )
