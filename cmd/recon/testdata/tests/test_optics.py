"""Catalogues are held to astropy's coordinates, and distilled kernels serve the operators."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from astropy.io import fits
from astropy.wcs import WCS
from numpy.testing import assert_allclose

PLACES = np.array([(r + 0.3, c - 0.2) for r in range(14, 120, 23) for c in range(12, 150, 25)])
TURNED = {"CD1_1": -0.02, "CD1_2": 0.007, "CD2_1": 0.006, "CD2_2": 0.021}
SIP = {"A_ORDER": 2, "B_ORDER": 2, "A_2_0": 2e-4, "A_1_1": -1e-4, "B_0_2": 3e-4}
POINTS = {"regularizer": [{"type": "points"}], "output": {"path": "x.fits", "catalog": "stars.csv"}}


def gaussian(rows, columns, sigma):
    return np.exp(-(rows[:, None] ** 2 + columns**2) / 2 / sigma**2) / (2 * np.pi * sigma**2)


def field(sigma=1.5):
    light = sum(5000 * gaussian(np.arange(120) - r, np.arange(150) - c, sigma) for r, c in PLACES)
    return (light + np.random.default_rng(0).normal(size=light.shape)).astype("f4")


def catalog(recon, cards, **reading):
    header = fits.Header({"CRPIX1": 40.0, "CRPIX2": 70.0, "CRVAL1": 359.7, "CRVAL2": 61.0, **cards})
    fits.writeto("y.fits", field(), header)
    said = recon.run("y.fits", "x.fits", {"type": "blur", "sigma": 1.5, "boundary": "open"}, tables=POINTS, **reading)
    return np.genfromtxt("stars.csv", delimiter=",", names=True), header, said


@pytest.mark.parametrize(
    "cards",
    [{"CTYPE1": f"RA---{name}", "CTYPE2": f"DEC--{name}", **TURNED} for name in ("TAN", "SIN", "ARC", "STG", "ZEA")]
    + [
        {"CTYPE1": "RA---TAN-SIP", "CTYPE2": "DEC--TAN-SIP", **TURNED, **SIP},
        {"CTYPE1": "DEC--TAN", "CTYPE2": "RA---TAN", **TURNED, "CRVAL1": -40.0, "LONPOLE": 150.0},
        {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CDELT1": -0.01, "CDELT2": 0.02, "CROTA2": 25.0},
        {"CTYPE1": "GLON-CAR", "CTYPE2": "GLAT-CAR", "CDELT1": -0.01, "CDELT2": 0.01, "CRVAL2": 0.0},
    ],
)
def test_a_catalog_has_the_coordinates_that_astropy_gives(recon, cards):
    stars, header, said = catalog(recon, cards)
    world = WCS(header)
    want = world.all_pix2world(stars["x"], stars["y"], 0)
    longitude, latitude = (stars[name] for name in stars.dtype.names[-2:])
    assert_allclose([longitude, latitude], [want[world.wcs.lng], want[world.wcs.lat]], atol=1e-6)
    assert len(stars) == len(PLACES)
    assert_allclose(stars["flux"], 5000, rtol=0.01)
    assert "warning" not in said


def test_a_cropped_frame_keeps_its_place_on_the_sky(recon):
    cards = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", **TURNED}
    stars, header, _ = catalog(recon, cards, crop=[[25, 120], [48, 150]])
    assert_allclose(
        [stars["ra"], stars["dec"]], WCS(header).all_pix2world(stars["x"] + 48, stars["y"] + 25, 0), atol=1e-6
    )
    assert np.hypot(PLACES[:, :1] - stars["y"] - 25, PLACES[:, 1:] - stars["x"] - 48).min(0).max() < 0.02


def test_coordinates_that_recon_cannot_compute_are_left_out_with_a_warning(recon):
    stars, _, said = catalog(recon, {"CTYPE1": "RA---TPV", "CTYPE2": "DEC--TPV", "PV1_1": 1.0, **TURNED})
    assert stars.dtype.names[-1] == "width"
    assert "astropy.wcs" in said


def test_each_channel_gets_its_kernel_with_the_files_pixel_size(recon):
    sizes = {"axes": "CYX", "PhysicalSizeX": 0.1, "PhysicalSizeY": 0.1}
    tifffile.imwrite("beads.ome.tif", np.stack([field(1.2), field(2)]) + 50, metadata=sizes)
    said = recon("psf", "beads.ome.tif", "psf.ome.tif", "--bead-diameter", "100 nm")
    assert "channel 1: points used: 30" in said
    assert "warning" not in said
    for kernel, sigma in zip(tifffile.imread("psf.ome.tif"), (1.2, 2), strict=True):
        want = gaussian(*(np.arange(n) - n // 2 for n in kernel.shape), sigma)
        assert_allclose(kernel, want, atol=0.02 * want.max())
    assert "0.1 µm" in recon("info", "psf.ome.tif")
    assert "warning" not in recon.run(
        "beads.ome.tif", "x.npy", {"type": "convolution", "kernel": "psf.ome.tif"}, tables=POINTS
    )


def test_a_grid_of_kernels_serves_varying_convolution(recon):
    np.save("y.npy", field())
    recon("psf", "y.npy", "kernels.npy", "--grid", "2,3", "--size", "13")
    assert np.load("kernels.npy").shape == (2, 3, 13, 13)
    recon.run("y.npy", "x.fits", {"type": "varying_convolution", "kernels": "kernels.npy"}, tables=POINTS)
    assert_allclose(np.genfromtxt("stars.csv", delimiter=",", names=True)["flux"], np.full(30, 5000), rtol=0.02)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["y.npy"], "is the input"),
        (["h.npy", "--grid", "2,2,2"], "--grid"),
        (["h.npy", "--size", "100000"], "--size"),
        (["h.npy", "--bead-diameter", "170 nm"], "give it in pixels"),
        (["h.npy", "--axes", "TX"], "frames"),
        (["h.xyz"], "h.xyz"),
    ],
)
def test_a_wrong_request_for_a_kernel_is_refused(recon, flags, words):
    np.save("y.npy", field())
    assert words in recon("psf", "y.npy", *flags, status=2)
    assert not Path("h.npy").exists()


def test_a_mosaics_empty_border_gives_no_stars(recon):
    np.save("y.npy", np.pad(field() + 300, [(0, 0), (50, 0)]))
    recon.run("y.npy", "x.fits", {"type": "blur", "sigma": 1.5}, tables=POINTS)
    assert len(np.genfromtxt("stars.csv", delimiter=",", names=True)) == len(PLACES)
