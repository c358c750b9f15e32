"""A file alone gives a pipeline."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
import tomllib
from astropy.io import fits
from numpy.testing import assert_allclose
from PIL import Image
from skimage.transform import radon

OME = """<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06">
<Instrument><Objective ID="a" LensNA="0.3"/><Objective ID="b" LensNA="1.2" Immersion="Water"/></Instrument>
<Image><ObjectiveSettings ID="b"/>
<Pixels DimensionOrder="XYZCT" Type="uint16" SizeX="16" SizeY="16" SizeZ="5" SizeC="2" SizeT="1" {sizes}>
<Channel AcquisitionMode="LaserScanningConfocalMicroscopy" EmissionWavelength="520" ExcitationWavelength="488"/>
<Channel EmissionWavelength="{red}" EmissionWavelengthUnit="mm" ExcitationWavelength="561"/>
<TiffData/></Pixels></Image></OME>"""


def write_stack(name, **fields):
    tifffile.imwrite(name, np.ones((10, 16, 16), "u2"), description=OME.format(**fields), metadata=None)


def test_the_optics_of_ome(recon):
    write_stack("a cell's.ome.tif", sizes='PhysicalSizeX="0.1" PhysicalSizeY="0.1" PhysicalSizeZ="0.3"', red=6.1e-4)
    recon("init", "--from", "a cell's.ome.tif")
    pipeline = tomllib.loads(Path("a cell's.toml").read_text())
    optics = {"type": "microscope", "kind": "confocal", "na": 1.2, "immersion_index": 1.333}
    optics |= {"boundary": "open", "margin": 16}
    assert pipeline["operator"] == [optics | {"wavelength": ["520 nm", "610 nm"], "excitation": ["488 nm", "561 nm"]}]
    assert pipeline["output"]["path"] == "out/a cell's.ome.tif"
    recon("check", "a cell's.toml")
    Path("a cell's.toml").write_text("# my own")
    assert "--force" in recon("init", "--from", "a cell's.ome.tif", status=2)


def test_what_the_file_does_not_state_is_asked_for(recon):
    write_stack("y.ome.tif", sizes="", red="")
    assert "does not state wavelength, voxel_size" in recon("init", "--from", "y.ome.tif")
    said = recon("check", "y.toml", status=2)
    assert "operator.0.wavelength.1" in said and "operator.0.voxel_size" in said
    recon("check", "y.toml", "--set", "operator.0.wavelength=520 nm", "--set", "operator.0.voxel_size=[3e-7,1e-7,1e-7]")


@pytest.mark.parametrize(("path", "template"), [("y.jpg", "photo"), ("y.png", "deblur"), ("y.npy", "mri")])
def test_the_template_suits_the_file(recon, path, template):
    exif = Image.Exif()
    exif[0x0110] = "Model 7"
    Image.new("L", (8, 8)).save("y.jpg", exif=exif)
    Image.new("L", (8, 8)).save("y.png")
    np.save("y.npy", np.ones((8, 8), "c8"))
    assert f'the template "{template}"' in recon("init", "--from", path)


def test_reading_options_go_into_the_pipeline(recon):
    np.ones(24, "f4").tofile("y.bin")
    recon("init", "--from", "y.bin", "--dtype", "float32", "--shape", "4,6", "--raw", "--axes", "YX")
    reading = {"path": "y.bin", "dtype": "float32", "shape": [4, 6], "raw": True, "axes": "YX"}
    assert tomllib.loads(Path("y.toml").read_text())["input"] == reading


def test_a_folder_of_projections_with_flats_and_a_table_of_angles(recon):
    y, x = np.mgrid[-16:16, -16:16]
    disc, angles = 0.05 * (np.hypot(y - 3, x + 2) < 7), np.arange(40) * 4.5
    Path("scan").mkdir()
    Path("scan/log.txt").write_text("started")
    beam = np.linspace(20000, 30000, 32) * np.ones((2, 1))
    frames = {f"tomo_{k}": beam * np.exp(-view) for k, view in enumerate(radon(disc, angles).T)}
    for name, frame in (frames | {"flat_1": beam, "flat_2": beam, "dark_1": 0 * beam, "dark_2": 0 * beam}).items():
        tifffile.imwrite(f"scan/{name}.tif", (frame + 900).round().astype("f4" if "flat" in name else "u2"))
    table = np.c_[np.arange(40), np.radians(angles), np.full(40, 0.2)]
    np.savetxt("angles.csv", table, delimiter=",", header="frame,theta (rad),exposure", comments="")
    assert "does not state angles." in recon("init", "--from", "scan")
    recon("run", "scan.toml", *(f"--set=operator.0.{key}" for key in ("angles=angles.csv", "center=16", "rings=false")))
    result = tifffile.imread("out/scan.tif")
    assert_allclose([result[0].sum(), np.median(result[0][result[0] > 0.025])], [disc.sum(), 0.05], rtol=0.05)


def test_stars_from_the_frame_alone(recon):
    rng, (y, x) = np.random.default_rng(4), np.mgrid[:96, :96]
    places, frame = 12 + 24 * np.indices((4, 4)).reshape(2, -1).T + rng.uniform(-2, 2, (16, 2)), 0
    for row, column in places:
        star = (1 + ((y - row) ** 2 + (x - column) ** 2) / 3.0**2) ** -3
        frame += 1e5 * star / star.sum()
    fits.writeto("y.fits", rng.normal(frame + 500, 5))
    recon("init", "--from", "y.fits")
    recon("run", "y.toml")
    result = fits.getdata("out/y.fits")
    assert_allclose([result[np.hypot(y - row, x - column) < 2.2].sum() for row, column in places], 1e5, rtol=0.1)
