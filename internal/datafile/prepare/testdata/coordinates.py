"""Make files whose values are linear in their world coordinates, and check that cropped, binned copies still are.

python coordinates.py make|check FOLDER
"""

import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

# Imported by name, because these have no type stubs.
fits, wcs, nibabel, mrcfile = map(import_module, ["astropy.io.fits", "astropy.wcs", "nibabel", "mrcfile"])

SLOPES = np.array([1, 10, 100])


def sky_values(header: Any, shape: tuple[int, ...]) -> Any:
    place = wcs.WCS(header).pixel_to_world(*np.indices(shape)[::-1])
    return 1e4 * (place.ra.deg - 150) + 3e4 * (place.dec.deg - 2)


def head_values(affine: Any, shape: tuple[int, ...]) -> Any:
    return nibabel.affines.apply_affine(affine, np.moveaxis(np.indices(shape), 0, -1)) @ SLOPES


def map_values(file: Any) -> Any:
    header, total = file.header, 0
    axes = zip((header.maps, header.mapr, header.mapc), (header.nzstart, header.nystart, header.nxstart), strict=True)
    for (along, start), index in zip(axes, np.indices(file.data.shape), strict=True):
        name = "xyz"[along - 1]
        total += SLOPES[along - 1] * (header.origin[name] + (start + index) * file.voxel_size[name])
    return total


def make(folder: Path) -> None:
    common = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 150, "CRVAL2": 2, "CRPIX1": 5, "CRPIX2": 3.5}
    for name, matrix in {
        "cd": {"CD1_1": -1e-4, "CD1_2": 3e-5, "CD2_1": 3e-5, "CD2_2": 1e-4},
        "pc": {"CDELT1": -1e-4, "CDELT2": 2e-4, "PC1_1": 0.8, "PC1_2": -0.6, "PC2_1": 0.6, "PC2_2": 0.8},
    }.items():
        header = fits.Header(common | matrix | {"OBJECT": "M 31"})
        fits.writeto(folder / f"{name}.fits", sky_values(header, (10, 14)), header)
    affine = np.array([[0, -1.6, 0.6, 30], [1.5, 0, 0, -7], [0, 1.2, 0.8, 11], [0, 0, 0, 1]])
    image = nibabel.Nifti1Image(head_values(affine, (10, 14, 4)), affine)
    image.set_qform(affine, 1)
    image.to_filename(folder / "head.nii.gz")
    with mrcfile.new(folder / "map.mrc", np.zeros((10, 14, 4), "f4")) as file:
        file.voxel_size, file.header.origin = (0.5, 1.25, 3), (1, -2, 4)
        file.data[:] = map_values(file)


def check(folder: Path) -> None:
    for prefix in ("small-", "turned-"):
        for name in ("cd", "pc"):
            values, header = fits.getdata(folder / f"{prefix}{name}.fits", header=True)
            np.testing.assert_allclose(values, sky_values(header, values.shape), atol=1e-3, err_msg=prefix + name)
            np.testing.assert_equal(header["OBJECT"], "M 31")
        image = nibabel.load(folder / f"{prefix}head.nii.gz")
        for affine in (image.affine, image.get_qform())[: 2 if prefix == "small-" else 1]:
            np.testing.assert_allclose(image.get_fdata(), head_values(affine, image.shape), atol=0.01, err_msg=prefix)
        with mrcfile.open(folder / f"{prefix}map.mrc") as file:
            np.testing.assert_allclose(file.data, map_values(file), atol=0.01, err_msg=prefix)


if __name__ == "__main__":
    {"make": make, "check": check}[sys.argv[1]](Path(sys.argv[2]))
