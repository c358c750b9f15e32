"""Containers are read as the libraries that wrote them read them."""

import json
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pytest
import tifffile
import xarray
from astropy.io import fits
from numpy.testing import assert_allclose, assert_array_equal

VALUES = np.random.default_rng(2).random((6, 5, 7))


@pytest.mark.parametrize(
    ("dtype", "attributes"),
    [
        ("i1", {"_Unsigned": "true", "scale_factor": 0.5, "_FillValue": -1}),
        ("i2", {"valid_range": np.array([-100, 90], "i2"), "add_offset": 3.0}),
        ("i4", {"valid_min": np.int32(0), "missing_value": np.int32(7)}),
        ("f4", {"valid_max": np.float32(0.1), "_FillValue": -4}),
    ],
)
def test_packed_values(recon, dtype, attributes):
    attributes = dict(attributes)
    with netCDF4.Dataset("y.nc", "w") as file:
        file.createDimension("x", 256)
        variable = file.createVariable("v", dtype, ("x",), fill_value=attributes.pop("_FillValue", None))
        variable.setncatts(attributes)
        variable.set_auto_maskandscale(False)
        variable[:250] = np.arange(-125, 125)
    with netCDF4.Dataset("y.nc") as file:
        assert_allclose(recon.read("y.nc"), file["v"][:].astype(float).filled(np.nan))


def test_a_valid_range_of_floats_bounds_the_physical_values(recon):
    with netCDF4.Dataset("y.nc", "w") as file:
        file.createDimension("x", 3)
        variable = file.createVariable("v", "i2", ("x",))
        variable.setncatts({"scale_factor": 0.01, "add_offset": 477.0, "valid_range": np.float32([200, 400])})
        variable.set_auto_maskandscale(False)
        variable[:] = [-30000, -20000, 0]
    assert_allclose(recon.read("y.nc"), [np.nan, 277, np.nan])


def test_a_level_in_signed_counts(recon):
    tifffile.imwrite("y.tif", np.full((8, 8), 900, "i2"))
    recon.run("y.tif", "x.npy", background=200)
    assert_allclose(np.load("x.npy"), 700 / 32767, rtol=1e-5)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("encoding", [{"dtype": "i4", "_FillValue": 2**24 + 1}, {"dtype": "f4", "_FillValue": -1.5}])
def test_missing_values_of_xarray(recon, version, encoding):
    values = np.where(VALUES > 0.8, np.nan, 2.0**24)
    array = xarray.DataArray(values, dims=tuple("zyx"), name="v")
    array.to_zarr("y.zarr", zarr_format=version, encoding={"v": encoding})
    assert_array_equal(recon.read("y.zarr"), values)


def test_zeros_of_a_result_are_not_missing(recon):
    np.save("y.npy", VALUES.round())
    recon("convert", "y.npy", "x.zarr")
    assert_array_equal(xarray.open_zarr("x.zarr", consolidated=False, chunks=None)["0"], VALUES.round())
    header = Path("x.zarr/0/.zarray")
    header.write_text(json.dumps({**json.loads(header.read_text()), "fill_value": 0}))  # as earlier releases wrote it
    assert_array_equal(recon.read("x.zarr"), VALUES.round())


def test_a_scale_that_another_program_has_corrected(recon):
    fits.writeto("y.fits", VALUES[0], fits.Header({"CDELT1": 2.0, "CDELT2": 2.0, "CUNIT1": "mm", "CUNIT2": "mm"}))
    recon("convert", "y.fits", "x.zarr")
    group = json.loads(Path("x.zarr/.zattrs").read_text())
    group["multiscales"][0]["datasets"][0]["coordinateTransformations"][0]["scale"] = [3, 5]
    Path("x.zarr/.zattrs").write_text(json.dumps(group))
    assert recon.info("x.zarr")["spacing"] == [3, 5]


def write_virtual(path, source, shape):
    layout = h5py.VirtualLayout(shape, "f8")
    layout[...] = h5py.VirtualSource(source, "data", VALUES.shape)
    with h5py.File(path, "w") as file:
        file.create_virtual_dataset("data", layout)


@pytest.mark.parametrize("shape", [(3, 2, 5, 7), (30, 7), (6, 35), (7, 30)])
def test_a_virtual_dataset_of_another_shape(recon, shape):
    with h5py.File("frames.h5", "w") as file:
        file["data"] = VALUES
    write_virtual("y.h5", "frames.h5", shape)
    recon.run("y.h5", "x.npy", crop=[[1, 3], [1, 2]])
    assert_allclose(np.load("x.npy").ravel(), VALUES.reshape(shape)[1:3, 1].ravel(), rtol=1e-5)


@pytest.mark.parametrize("is_absolute", [False, True])
def test_a_link_into_another_folder_needs_a_flag(recon, is_absolute):
    Path("processed").mkdir()
    with h5py.File("frames.h5", "w") as file:
        file["data"] = VALUES
    write_virtual("processed/y.h5", str(Path("frames.h5").resolve()) if is_absolute else "../frames.h5", VALUES.shape)
    assert "--follow-links" in recon("convert", "processed/y.h5", "x.npy", status=2)
    assert_array_equal(recon.read("processed/y.h5", "--follow-links"), VALUES)


def test_the_signal_of_nexus_is_not_the_monitors(recon):
    with h5py.File("y.nxs", "w") as file:
        for name, kind, values in ("beam", "NXmonitor", np.ones(9)), ("plot", "NXdata", VALUES):
            file[f"entry/{name}/counts"], file[f"entry/{name}/errors"] = values, 0 * values
            file[f"entry/{name}"].attrs.update(NX_class=kind, signal="counts")
    assert_array_equal(recon.read("y.nxs"), VALUES)


def test_the_only_science_frame_is_taken(recon):
    hdus = [fits.PrimaryHDU(), fits.ImageHDU(VALUES[0], name="ERR"), fits.ImageHDU(VALUES[1], name="SCI")]
    fits.HDUList(hdus).writeto("y.fits")
    assert_array_equal(recon.read("y.fits"), VALUES[1])


def test_an_axis_that_is_taken_for_depth(recon):
    blur, quick = {"type": "blur", "sigma": 0.5}, {"solver": {"max_iterations": 1}}
    fits.writeto("y.fits", VALUES)
    np.save("y.npy", VALUES[:3])
    for source in "y.fits", "y.npy":
        assert 'say axes = "ZYX"' in recon.run(source, "x.npy", blur, tables=quick)
        assert "taken for depth" not in recon.run(source, "x.npy", blur, tables=quick, axes="TYX")


def test_an_axis_of_bands(recon):
    xarray.DataArray(VALUES, dims=("band", "y", "x"), name="v").to_netcdf("y.nc")
    assert 'say axes = "CYX"' in recon.run("y.nc", "x.npy")


def write_bart(name, values):
    Path(f"{name}.hdr").write_text(f"# Dimensions\n{' '.join(map(str, values.shape))}\n")
    values.astype("c8").ravel("F").tofile(f"{name}.cfl")


def kspace_of(picture, axes):
    return np.fft.fftshift(np.fft.fftn(np.fft.ifftshift(picture, axes), axes=axes, norm="ortho"), axes)


def test_the_dimensions_of_bart(recon):
    picture = np.pad(1 + VALUES[0], 3)
    coils = np.exp(1j * np.arange(4) * np.linspace(0, 1, 13)[:, None]) * np.ones((11, 1, 1)) / 2
    write_bart("y", kspace_of(picture[..., None] * coils, (0, 1))[:, :, None])
    write_bart("maps", coils[:, :, None])
    recon.run("y.cfl", "x.npy", {"type": "mri", "sensitivities": "maps.cfl"})
    assert_allclose(np.load("x.npy"), picture, atol=1e-3)
    recon("convert", "y.cfl", "copy.cfl")
    assert Path("copy.hdr").read_text() == Path("y.hdr").read_text()
    assert Path("copy.cfl").read_bytes() == Path("y.cfl").read_bytes()


def test_a_volume_from_one_coil(recon):
    volume = np.pad(1 + VALUES, 4)
    write_bart("y", kspace_of(volume, (0, 1, 2)))
    recon.run("y.cfl", "x.npy", {"type": "mri"})
    assert_allclose(abs(np.load("x.npy")), volume, atol=1e-3)
