"""A result lies where its data did, as each format's own library sees it."""

import json
import warnings
import xml.etree.ElementTree as ET
from pathlib import Path

import mrcfile
import nibabel
import numpy as np
import pytest
import tifffile
import xarray
from astropy import units, wcs
from astropy.io import fits
from numpy.testing import assert_allclose
from PIL import Image, ImageCms
from scipy.spatial.transform import Rotation

SHAPE = (14, 17, 20)
seeded = pytest.mark.parametrize("seed", range(4))


class Steps:
    """A random crop, bins and order of axes. Each entry of the result has its own index in the input."""

    def __init__(self, seed, shape=SHAPE, transposes=True):
        rng = np.random.default_rng(seed)
        self.values = np.tensordot(1 + rng.random(len(shape)), np.indices(shape), 1)
        crop = [[rng.integers(1, 4), n - rng.integers(0, 3)] for n in shape]
        bins = rng.integers(1, 4 if seed else 2, len(shape))
        order = np.roll(np.arange(len(shape)), seed if transposes else 0)
        self.keys = {"crop": crop, "bin": list(bins), "transpose": list(order)}
        centres = [a + k * np.arange((b - a) // k) + (k - 1) / 2 for (a, b), k in zip(crop, bins, strict=True)]
        grids = [grid.transpose(order) for grid in np.meshgrid(*centres, indexing="ij")]
        self.sources = np.reshape(grids, (len(shape), -1))
        self.indices = np.indices(grids[0].shape).reshape(len(shape), -1)


def oblique(seed):
    affine = np.eye(4)
    affine[:3] = np.c_[Rotation.random(rng=seed).as_matrix() * [-1.5, 0.8, 2.0], [40, -70, 15]]
    return affine


def save_nifti(path, values, affine):
    image = nibabel.Nifti1Image(values, affine)
    image.header.set_xyzt_units("mm")
    nibabel.save(image, path)


@seeded
@pytest.mark.parametrize("between", ["x.nii", "x.h5", "x.zarr", "x.fits"])
def test_an_oblique_volume(recon, seed, between):
    steps, affine = Steps(seed), oblique(seed)
    save_nifti("y.nii", steps.values, affine)
    assert f"{between}: " not in recon.run("y.nii", between, **steps.keys)
    recon("convert", between, "z.nii")
    result = nibabel.load("z.nii")
    places = nibabel.affines.apply_affine(result.affine, np.indices(result.shape).reshape(3, -1).T)
    indices = nibabel.affines.apply_affine(np.linalg.inv(affine), places)
    slopes = [steps.values[1, 0, 0], steps.values[0, 1, 0], steps.values[0, 0, 1]]
    assert result.get_fdata().size == steps.sources.shape[1]
    assert_allclose(result.get_fdata().ravel(), indices @ slopes, atol=2e-3)


def test_the_magnitude_of_a_complex_volume(recon):
    steps, affine = Steps(1), oblique(1)
    save_nifti("y.nii", (steps.values * 1j).astype("c8"), affine)
    recon.run("y.nii", "x.nii", crop=[[2, 9]])
    assert_allclose(nibabel.load("x.nii").affine, nibabel.load("y.nii").slicer[2:9].affine, atol=1e-4)


@pytest.mark.parametrize("result", ["x.npy", "x.tif", "x.ome.tif", "x.mrc"])
def test_a_writer_that_drops_an_orientation_says_so(recon, result):
    save_nifti("y.nii", Steps(0).values, oblique(0))
    assert "cannot hold the input's orientation" in recon("convert", "y.nii", result)


@seeded
@pytest.mark.parametrize(("origin", "starts"), [((31, -7, 12), (5, 5, 5)), ((0, 0, 0), (3, -8, 2))])
def test_a_map(recon, seed, origin, starts):
    def places(path, indices):
        with mrcfile.open(path) as file:
            h, size = file.header, np.array(file.voxel_size.tolist())
            along = np.array([h.mapc, h.mapr, h.maps]) - 1
            first = np.array(h.origin.tolist())
            counts = indices[::-1].T + (0 if first.any() else np.array([h.nxstart, h.nystart, h.nzstart]))
            return first + size * counts[:, np.argsort(along)]

    steps = Steps(seed)
    with mrcfile.new("y.mrc", steps.values.astype("f4")) as file:
        file.voxel_size, file.header.origin = (1.1, 1.3, 1.7), origin
        file.header.nxstart, file.header.nystart, file.header.nzstart = starts
    recon.run("y.mrc", "x.mrc", **steps.keys)
    assert_allclose(places("x.mrc", steps.indices), places("y.mrc", steps.sources), atol=1e-3)


@seeded
@pytest.mark.parametrize("depth", [0.5, -0.5])
def test_a_stage_position(recon, seed, depth):
    steps = Steps(seed, transposes=False)
    sizes = {"PhysicalSizeZ": 0.5, "PhysicalSizeY": 0.2, "PhysicalSizeX": 0.1}
    planes = {"PositionX": [30.0] * 14, "PositionY": [-20.0] * 14, "PositionZ": list(7 + depth * np.arange(14))}
    tifffile.imwrite("y.ome.tif", steps.values.astype("f4"), metadata={"axes": "ZYX", **sizes, "Plane": planes})
    recon.run("y.ome.tif", "x.ome.tif", **steps.keys)
    with tifffile.TiffFile("x.ome.tif") as file:
        pixels = ET.fromstring(file.ome_metadata).find(".//{*}Pixels")
    corners = np.array([[float(plane.get(f"Position{k}")) for k in "ZYX"] for plane in pixels.findall("{*}Plane")])
    within = steps.indices.T * [0, float(pixels.get("PhysicalSizeY")), float(pixels.get("PhysicalSizeX"))]
    assert_allclose(corners[steps.indices[0]] + within, [7, -20, 30] + steps.sources.T * [depth, 0.2, 0.1], atol=1e-6)


@seeded
def test_coordinates_of_xarray(recon, seed):
    steps, first, step = Steps(seed), np.array([5.0, 80, -3]), np.array([2, -0.5, 0.25])
    coords = {k: (k, first[i] + step[i] * np.arange(SHAPE[i]), {"units": "mm"}) for i, k in enumerate("zyx")}
    xarray.DataArray(steps.values, coords, tuple("zyx"), "v").to_netcdf("y.nc")
    recon.run("y.nc", "x.zarr", **steps.keys)
    result = xarray.open_zarr("x.zarr", consolidated=False, chunks=None)["0"]
    scale, shift = json.loads(Path("x.zarr/.zattrs").read_text())["multiscales"][0]["datasets"][0][
        "coordinateTransformations"
    ]
    places = shift["translation"] + np.indices(result.shape).reshape(3, -1).T * scale["scale"]
    indices = (places[:, [result.dims.index(k) for k in "zyx"]] - first) / step
    slopes = [steps.values[1, 0, 0], steps.values[0, 1, 0], steps.values[0, 0, 1]]
    assert_allclose(result.values.ravel(), indices @ slopes, atol=1e-3)


def sky(kind):
    """Returns the HDUs of a frame with one kind of coordinates."""
    rng = np.random.default_rng(5)
    h = fits.Header({"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 31.0, "CRVAL2": -52.0})
    h.update(CRPIX1=9.5, CRPIX2=21.0, CDELT1=-2e-4, CDELT2=3e-4, CROTA2=25.0 if kind == "rotated" else 0.0)
    if kind == "rotated":
        return fits.HDUList([fits.PrimaryHDU(header=h)])
    if kind == "plate":
        h = fits.Header({"PLTRAH": 3, "PLTRAM": 4, "PLTRAS": 5.0, "PLTDECSN": "-", "PLTDECD": 20, "PLTDECM": 1})
        h.update(PLTDECS=2.0, XPIXELSZ=15.0, YPIXELSZ=15.0, CNPIX1=9001, CNPIX2=12500)
        h.update({f"PPO{i}": 177000.0 if i in (3, 6) else 0.0 for i in range(1, 7)})
        h.update({f"AMD{k}{i}": {1: 67.2, 2: 0.3, 4: 1e-4}.get(i, 0.0) for k in "XY" for i in range(1, 21)})
        return fits.HDUList([fits.PrimaryHDU(header=h)])
    del h["CROTA2"]
    w = wcs.WCS(h)
    if kind == "polynomial":
        w.wcs.ctype = ["RA---TAN-SIP", "DEC--TAN-SIP"]
        second = np.add.outer(np.arange(3), np.arange(3)) == 2
        w.sip = wcs.Sip(*(2e-3 * rng.random((2, 3, 3)) * second), None, None, w.wcs.crpix)
    else:
        tables = [wcs.DistortionLookupTable(rng.random((5, 7), "f4"), (1, 2), (0, 3), (7, 9)) for _ in range(4)]
        w.det2im1, w.det2im2, w.cpdis1, w.cpdis2 = tables
    return w.to_fits(relax=True)


def on_the_sky(path, indices):
    with warnings.catch_warnings(action="ignore"), fits.open(path) as hdus:
        return wcs.WCS(hdus[0].header, hdus).all_pix2world(*indices[::-1], 0)


@seeded
@pytest.mark.parametrize("kind", ["rotated", "polynomial", "tables", "plate"])
def test_a_frame_of_the_sky(recon, seed, kind):
    steps, hdus = Steps(seed, (33, 40), transposes=kind != "plate"), sky(kind)
    hdus[0].data = steps.values
    hdus.writeto("y.fits")
    assert "x.fits: " not in recon.run("y.fits", "x.fits", **steps.keys)
    assert_allclose(on_the_sky("x.fits", steps.indices), on_the_sky("y.fits", steps.sources), rtol=0, atol=1e-8)
    assert "coordinates on the sky" in recon("convert", "y.fits", "x.h5")


@pytest.mark.parametrize(("unit", "sums"), [("Jy / pix", True), ("adu", True), ("MJy / sr", False)])
def test_a_flux_survives_resampling(recon, unit, sums):
    fits.writeto("y.fits", np.full((12, 12), 3.0), fits.Header({**sky("rotated")[0].header, "BUNIT": unit}))
    for operators, keys in ([{"type": "downsample", "factor": 2}], {}), ([], {"bin": 3}):
        recon.run("y.fits", "x.fits", *operators, **keys)
        values, header = fits.getdata("x.fits", header=True)
        measured = (values.sum() / 144 if sums else values.mean()) * units.Unit(header["BUNIT"])
        assert_allclose(measured.to_value(unit), 3, rtol=1e-3)


def test_sizes_that_the_pipeline_states_are_written(recon):
    np.save("y.npy", np.ones((6, 16, 16)))
    optics = {"type": "microscope", "na": 1.2, "wavelength": "500 nm", "voxel_size": ["400 nm", "90 nm", "90 nm"]}
    recon.run("y.npy", "x.mrc", optics, tables={"solver": {"max_iterations": 1}})
    with mrcfile.open("x.mrc") as file:
        assert_allclose(file.voxel_size.tolist(), [900, 900, 4000], rtol=1e-6)


def test_a_slice_has_the_size_of_the_detectors_pixels(recon):
    sizes = {"axes": "ZYX", "PhysicalSizeY": 3.0, "PhysicalSizeX": 2.0}
    tifffile.imwrite("y.ome.tif", np.ones((12, 5, 16), "f4"), metadata=sizes)
    recon.run("y.ome.tif", "x.mrc", {"type": "ct", "arc": 180, "center": 7.5}, tables={"solver": {"max_iterations": 1}})
    with mrcfile.open("x.mrc") as file:
        assert_allclose(file.voxel_size.tolist(), [2e4, 2e4, 3e4], rtol=1e-6)


@pytest.mark.parametrize("source", ["y.jpg", "y.png"])
@pytest.mark.parametrize("result", ["x.jpg", "x.png"])
def test_a_photograph_keeps_its_camera_and_its_colours(recon, source, result):
    exif, profile = Image.Exif(), ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes() + bytes(70000)
    exif.update({0x0110: "Model 7", 0x0112: 6})
    exif.get_ifd(0x8769).update({0xA002: 30, 0xA003: 20, 0x8827: 3200})
    Image.new("RGB", (30, 20), "teal").save(source, exif=exif, icc_profile=profile)
    recon.run(source, result, bin=2)
    with Image.open(result) as picture:
        assert (picture.size, picture.info["icc_profile"]) == ((10, 15), profile)
        assert (picture.getexif()[0x0110], picture.getexif()[0x0112]) == ("Model 7", 1)
        assert picture.getexif().get_ifd(0x8769) == {0xA002: 10, 0xA003: 15, 0x8827: 3200}
    recon.run(source, "grey.png", channel=0)
    with Image.open("grey.png") as picture:
        assert "icc_profile" not in picture.info


@seeded
def test_a_mask_in_another_orientation(recon, seed):
    steps, affine = Steps(seed), np.diag([-1.0, 2, 3, 1])
    steps.keys["bin"] = 1
    factors = 1 + np.random.default_rng(seed).random(SHAPE)
    save_nifti("y.nii", steps.values * factors, affine)
    mask = nibabel.Nifti1Image(factors, affine).as_reoriented([[2, -1], [0, 1], [1, -1]])
    save_nifti("mask.nii", mask.get_fdata(), mask.affine)
    assert "world" not in recon.run("y.nii", "x.h5", {"type": "mask", "path": "mask.nii"}, **steps.keys)
    kept = steps.values[tuple(slice(*ends) for ends in steps.keys["crop"])].transpose(steps.keys["transpose"])
    assert_allclose(recon.read("x.h5"), kept, rtol=1e-3)


def test_a_mask_that_lies_elsewhere(recon):
    save_nifti("y.nii", np.ones(SHAPE), np.eye(4))
    save_nifti("mask.nii", np.ones(SHAPE), nibabel.affines.from_matvec(np.eye(3), [0, 3, 0]))
    assert "lies up to 3 voxels from the data" in recon.run("y.nii", "x.nii", {"type": "mask", "path": "mask.nii"})


@pytest.mark.parametrize("length", [3, 4])
def test_a_kernel_whose_axis_runs_the_other_way(recon, length):
    values, shift = np.random.default_rng(1).random(SHAPE), np.zeros((length, 3, 3))
    shift[length // 2 - 1, 1, 1] = 1
    save_nifti("y.nii", values, np.diag([-1.0, 1, 1, 1]))
    save_nifti("psf.nii", shift, np.eye(4))
    recon.run("y.nii", "x.nii", {"type": "convolution", "kernel": "psf.nii", "boundary": "periodic"})
    assert_allclose(nibabel.load("x.nii").get_fdata(), np.roll(values, -1, 0), atol=1e-4)


def test_a_background_and_a_measurement_in_another_orientation(recon):
    values = np.random.default_rng(1).random(SHAPE)
    save_nifti("y.nii", 3 * values, np.eye(4))
    turned = nibabel.Nifti1Image(values, np.eye(4)).as_reoriented([[0, -1], [1, 1], [2, 1]])
    save_nifti("other.nii", turned.get_fdata(), turned.affine)
    recon.run("y.nii", "x.nii", background="other.nii", crop=[[2, 9]])
    assert_allclose(nibabel.load("x.nii").get_fdata(), 2 * values[2:9], atol=1e-5)
    assert "other.nii lies up to 13" in recon.run("y.nii", "x.nii", tables={"measurement": [{"input": "other.nii"}]})


def test_a_stack_of_frames_gets_no_false_coordinates(recon):
    for name in "a1.fits", "a2.fits":
        fits.writeto(name, np.ones((8, 8)), sky("rotated")[0].header)
    assert "left out" in recon("convert", "a?.fits", "x.fits")
    assert "CRVAL1" not in fits.getheader("x.fits")


def test_a_reversed_mask_follows_bins(recon):
    factors = np.repeat(1.0 + np.arange(7), 2)[:, None, None] * np.ones(SHAPE)
    save_nifti("y.nii", 5 * factors, np.eye(4))
    save_nifti("mask.nii", factors[::-1], nibabel.affines.from_matvec(np.diag([-1, 1, 1]), [13, 0, 0]))
    recon.run("y.nii", "x.nii", {"type": "mask", "path": "mask.nii"}, crop=[[2, 8]], bin=[2, 1, 1])
    assert_allclose(nibabel.load("x.nii").get_fdata(), 5, rtol=1e-4)


def test_a_file_without_a_place_runs_as_the_data_do(recon):
    values, shift = np.random.default_rng(1).random(SHAPE).astype("f4"), np.zeros((3, 3, 3), "f4")
    shift[0, 1, 1], sizes = 1, {f"PhysicalSize{k}": 1.0 for k in "XYZ"}
    planes = {"PositionZ": list(-np.arange(14.0))}
    tifffile.imwrite("y.ome.tif", values, metadata={"axes": "ZYX", **sizes, "Plane": planes})
    tifffile.imwrite("psf.ome.tif", shift, photometric="minisblack", metadata={"axes": "ZYX", **sizes})
    recon.run("y.ome.tif", "x.npy", {"type": "convolution", "kernel": "psf.ome.tif", "boundary": "periodic"})
    assert_allclose(np.load("x.npy"), np.roll(values, 1, 0), atol=1e-4)
    tifffile.imwrite("mask.ome.tif", 1 + values, metadata={"axes": "ZYX", **sizes})
    recon("convert", "mask.ome.tif", "mask.h5")
    recon.run("y.ome.tif", "x.npy", {"type": "mask", "path": "mask.h5"})
    assert_allclose(np.load("x.npy"), values / (1 + values), atol=1e-4)


def test_a_spectrum_keeps_its_unit(recon):
    fits.writeto("y.fits", np.ones(40), fits.Header({"BUNIT": "erg/s/cm2/Angstrom"}))
    recon.run("y.fits", "x.fits", bin=2)
    assert fits.getval("x.fits", "BUNIT") == "erg/s/cm2/Angstrom"


def test_a_fan_magnifies(recon):
    tifffile.imwrite("y.ome.tif", np.ones((12, 16), "f4"), metadata={"PhysicalSizeY": 3.0, "PhysicalSizeX": 3.0})
    fan = {"type": "ct", "arc": 360, "center": 7.5, "geometry": "fan", "source_distance": 90, "detector_distance": 180}
    recon.run("y.ome.tif", "x.h5", fan, tables={"solver": {"max_iterations": 1}})
    assert recon.info("x.h5")["spacing"] == [1.5, 1.5]
