"""The plugin "formats", on files that the formats' own libraries write."""

import os
from pathlib import Path
from types import SimpleNamespace as Fields

import ismrmrd
import mrc
import nibabel
import numpy as np
import pydicom
import pytest
import tifffile
import tomllib
from numpy.testing import assert_allclose, assert_array_equal
from pylibCZIrw import czi
from recon_formats import nikon
from scipy.spatial.transform import Rotation

COUNTS = np.random.default_rng(3).integers(100, 4000, (2, 5, 24, 32), "u2")  # channels, z, y, x


def pipeline_for(recon, path, *flags):
    said = recon("init", "--from", path, "--force", *flags)
    return tomllib.loads(Path(Path(path).stem + ".toml").read_text()), said


def test_zeiss(recon):
    with czi.create_czi("y.czi") as file:
        for scene, c, z in np.ndindex(2, 2, 5):
            file.write(COUNTS[c, z, ..., None] + scene, (40 * scene, 0), {"C": c, "Z": z}, scene=scene)
        file.write_metadata(channel_names={0: "DAPI", 1: "GFP"}, scale_x=1e-7, scale_y=2e-7, scale_z=5e-7)
    assert "scene1" in recon("convert", "y.czi", "x.npy", status=2)
    recon.run("y.czi", "x.ome.tif", key="scene1", crop=[[1, 4], [3, 20], [5, 30]])
    assert_allclose(tifffile.imread("x.ome.tif"), 1 + COUNTS[:, 1:4, 3:20, 5:30].swapaxes(0, 1), rtol=1e-5)
    info = recon.info("x.ome.tif")
    assert (info["spacing"][:3], info["dimensions"][3]["labels"]) == ([0.5, 0.2, 0.1], ["DAPI", "GFP"])
    recon("convert", "y.czi", "copy.tif", "--key", "scene0")
    assert_array_equal(tifffile.imread("copy.tif"), COUNTS.swapaxes(0, 1), strict=True)
    pipeline, said = pipeline_for(recon, "y.czi", "--key", "scene0")
    assert pipeline["input"] == {"path": "y.czi", "format": "formats/czi", "key": "scene0", "raw": True}
    assert "does not state na, wavelength" in said


@pytest.mark.parametrize("is_upward", [True, False])
def test_nikons_positions_and_depths(monkeypatch, is_upward):
    """No library writes ND2, so a stand-in answers for the reader."""
    volume = Fields(axesCalibration=(0.1, 0.2, 0.5), axesCalibrated=(True,) * 3)
    scope = Fields(modalityFlags=["spinningDiskConfocal"], objectiveNumericalAperture=1.4, immersionRefractiveIndex=1.5)
    channel = Fields(volume=volume, microscope=scope, channel=Fields(name="GFP", emissionLambdaNm=510))
    file = Fields(sizes={"P": 2, "Z": 5, "Y": 24, "X": 32}, dtype=COUNTS.dtype, is_legacy=False, close=None)
    file.metadata, file.read_frame = Fields(channels=[channel]), lambda k: COUNTS[divmod(k, 5)]
    file.experiment = [Fields(type="ZStackLoop", parameters=Fields(bottomToTop=is_upward))]
    file.frame_metadata = lambda k: Fields(channels=[Fields(position=Fields(stagePositionUm=(k, 2, 3)))])
    monkeypatch.setattr("nd2.ND2File", lambda _: file)
    stored = nikon.nd2("y.nd2", "position1")
    assert_array_equal(stored.values[1:4, 2:9, 0:32], COUNTS[1, 1:4, 2:9])
    assert [(a.origin, a.step) for a in stored.axes] == [(3, 0.5 if is_upward else -0.5), (2, 0.2), (5, 0.1)]
    assert stored.constants == {"kind": "confocal", "na": 1.4, "immersion_index": 1.5, "wavelength": ["510 nm"]}


def test_deltavision(recon):
    mrc.save(COUNTS.swapaxes(0, 1), "y.dv", metadata={"dxyz": (0.1, 0.1, 0.3), "wave": [525, 632, 0, 0, 0]})
    with mrc.DVFile("y.dv") as file:
        assert_array_equal(np.sort(recon.read("y.dv"), None), np.sort(file.data, None))
    assert recon.info("y.dv")["spacing"][:3] == [0.3, 0.1, 0.1]
    assert pipeline_for(recon, "y.dv")[0]["operator"][0]["wavelength"] == ["525 nm", "632 nm"]


def write_series(folder, turn, depths, number=1):
    """The files' names and numbers are in another order than their positions."""
    Path(folder).mkdir(exist_ok=True)
    uid = pydicom.uid.generate_uid(entropy_srcs=[str(number)])
    for z, depth in enumerate(depths):
        picture = pydicom.Dataset()
        picture.SOPClassUID, picture.SOPInstanceUID = pydicom.uid.CTImageStorage, f"{uid[:40]}.{z}"
        picture.SeriesInstanceUID, picture.SeriesNumber, picture.InstanceNumber = uid, number, 2 * z % 5
        picture.ImagePositionPatient = [round(v, 6) for v in [10, 20, 30] + depth * turn[:, 2]]
        picture.ImageOrientationPatient = [round(v, 8) for v in turn[:, :2].T.ravel()]
        picture.PixelSpacing, picture.RescaleSlope, picture.RescaleIntercept = [0.7, 0.5], 2, -1000
        picture.set_pixel_data(COUNTS[0, z], "MONOCHROME2", 16)
        picture.save_as(f"{folder}/IM{number}{3 * z % 5}", enforce_file_format=True)


@pytest.mark.parametrize("seed", range(2))
def test_a_dicom_series_lies_in_the_patient(recon, seed):
    turn = Rotation.random(rng=seed).as_matrix()
    write_series("scan", turn, 3.0 * np.arange(5))
    assert "warning" not in recon("convert", "scan", "x.nii")
    result = nibabel.load("x.nii")
    places = nibabel.affines.apply_affine(result.affine, np.indices(result.shape).reshape(3, -1).T) * [-1, -1, 1]
    columns, rows, slices = ((places - [10, 20, 30]) @ turn / [0.5, 0.7, 3]).T
    assert_allclose([columns, rows, slices], np.round([columns, rows, slices]), atol=1e-3)
    stored = COUNTS[0][tuple(np.round([slices, rows, columns]).astype(int))]
    assert_array_equal(result.get_fdata().ravel(), 2.0 * stored - 1000)


def test_dicom_series_are_told_apart(recon):
    write_series("scan", np.eye(3), [0, 1, 2, 3, 4])
    write_series("scan", np.eye(3), [0, 1, 3], number=2)
    assert "series2" in recon("convert", "scan", "x.nii", status=2)
    assert "no file is missing" in recon("convert", "scan", "x.nii", "--key", "series2")
    assert '"formats/denoise"' in pipeline_for(recon, "scan", "--key", "series1")[1]
    recon("check", "scan.toml")


def write_ismrmrd(kind, side, lines):
    xsd = ismrmrd.xsd
    space = xsd.encodingSpaceType(
        matrixSize=xsd.matrixSizeType(x=side[1], y=side[0], z=1), fieldOfView_mm=xsd.fieldOfViewMm(x=64, y=72, z=5)
    )
    limits = xsd.encodingLimitsType(kspace_encoding_step_1=xsd.limitType(minimum=0, maximum=19, center=8))
    encoding = xsd.encodingType(
        encodedSpace=space, reconSpace=space, encodingLimits=limits, trajectory=xsd.trajectoryType(kind)
    )
    conditions = xsd.experimentalConditionsType(H1resonanceFrequency_Hz=64_000_000)
    with ismrmrd.Dataset("y.h5") as file:
        file.write_xml_header(xsd.ToXML(xsd.ismrmrdHeader(experimentalConditions=conditions, encoding=[encoding])))
        for line in lines:
            file.append_acquisition(line)


def test_cartesian_kspace_is_centred(recon):
    kspace, lines = (COUNTS[:, 0] * 1j + COUNTS[:, 1]).astype("c8"), []
    kspace[:, :4] = kspace[:, :, :6] = 0  # partial Fourier, and an asymmetric echo
    for row in [*range(4, 24), 12]:
        lines.append(ismrmrd.Acquisition.from_array(kspace[:, row, 6:].copy(), center_sample=10))
        lines[-1].idx.kspace_encode_step_1 = row - 4
    lines.append(ismrmrd.Acquisition.from_array(np.ones((2, 9), "c8")))
    lines[-1].set_flag(ismrmrd.ACQ_IS_NOISE_MEASUREMENT)
    write_ismrmrd("cartesian", (24, 32), lines)
    assert_array_equal(recon.read("y.h5"), kspace)
    assert pipeline_for(recon, "y.h5")[0]["operator"] == [{"type": "mri", "noise": {"path": "y.h5", "key": "noise"}}]
    recon.run("y.h5", "x.nii", {"type": "mri"}, tables={"solver": {"max_iterations": 1}})
    assert list(abs(nibabel.load("x.nii").affine[:2, :2]).sum(1)) == [2, 3]


def test_slices_do_not_share_their_sensitivities(recon):
    lines = [ismrmrd.Acquisition.from_array(COUNTS[:, 0, k % 20].astype("c8"), center_sample=16) for k in range(40)]
    for k, line in enumerate(lines):
        line.idx.slice, line.idx.kspace_encode_step_1 = divmod(k, 20)
    write_ismrmrd("cartesian", (24, 32), lines)
    assert "--frames" in recon.run("y.h5", "x.npy", {"type": "mri"}, status=2)
    recon("batch", "p.toml", "y.h5", "--frames", "--out", "out")


def test_a_radial_scan_from_the_file_alone(recon):
    y, x = np.mgrid[-12:12, -12:12]
    picture, lines = np.exp(-((y - 5) ** 2 + (x + 3) ** 2) / 6), []
    for angle in np.arange(40) * np.pi / 40:
        path = np.outer(np.linspace(-0.5, 0.5, 48, endpoint=False), [np.cos(angle), np.sin(angle)])
        samples = np.exp(-2j * np.pi * path @ [x.ravel(), y.ravel()]) @ picture.ravel() / 24
        lines.append(ismrmrd.Acquisition.from_array(np.outer([0.6, 0.8], samples).astype("c8"), path.astype("f4")))
    write_ismrmrd("radial", (24, 24), lines)
    pipeline_for(recon, "y.h5")
    recon("run", "y.toml", "--set", "regularizer.0.lambda=1e-4")
    assert_allclose(abs(np.load("out/y.npy")), picture, atol=0.05)


def write_dng(mosaic):
    sensor = [(33421, "H", 2, (2, 2)), (33422, "B", 4, (0, 1, 1, 2)), (50714, "H", 1, 100), (50717, "H", 1, 4100)]
    with tifffile.TiffWriter("y.dng") as file:
        version = [(50706, "B", 4, (1, 4, 0, 0)), (50708, "s", 0, "Model 7")]
        file.write(np.zeros((6, 8, 3), "u1"), subfiletype=1, subifds=1, metadata=None, extratags=version)
        file.write(mosaic, photometric="cfa", metadata=None, extratags=sensor)


def test_a_cameras_sensor_and_not_its_preview(recon):
    mosaic = np.tile(COUNTS[0, 0], (3, 3))
    write_dng(mosaic)
    assert_array_equal(recon.read("y.dng"), mosaic)
    colours, mask = recon.read("y.dng", "--key", "colors"), recon.read("y.dng", "--key", "mask")
    assert_array_equal(mask[:2, :2].argmax(-1), [[0, 1], [1, 2]])
    assert_allclose(colours, mask * (mosaic[..., None] - 100) / 4000, atol=1e-6)


def test_without_the_plugin_a_file_is_refused_with_the_remedy(recon):
    write_dng(COUNTS[0, 0])
    os.rename("y.dng", "y.tif")
    Path("y.nd2").write_bytes(b"\xda\xce\xbe\x0a" + bytes(300))
    assert "cut off or damaged" in recon("info", "y.nd2", status=2)
    recon.plugins = ""
    for name in "y.tif", "y.nd2":
        assert "pip install" in recon("info", name, status=2)
