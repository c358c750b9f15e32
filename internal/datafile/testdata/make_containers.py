"""Write sample containers with h5py, netCDF4, zarr, astropy, nibabel and mrcfile.

    python make_containers.py containers.zip [DRAWS [SEED]]

Beside the fixed samples there are DRAWS random arrays for each library. See make_samples.py for the manifest.
"""

import itertools
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any

import numpy as np
from make_samples import FLOATS, INTEGERS, Array, Samples, pattern, write_archive

# Imported by name, because some of these have no type stubs.
h5py, hdf5plugin, netcdf, zarr, numcodecs, fits, nibabel, mrcfile = map(
    import_module, ["h5py", "hdf5plugin", "netCDF4", "zarr", "numcodecs", "astropy.io.fits", "nibabel", "mrcfile"]
)

DRAWS = int(sys.argv[2]) if len(sys.argv) > 2 else 12
rng = np.random.default_rng(int(sys.argv[3]) if len(sys.argv) > 3 else 0)


def pick(choices: Sequence[Any]) -> Any:
    return choices[int(rng.integers(len(choices)))]


def draw(dtypes: Sequence[str] = (*INTEGERS, *FLOATS), ranks: Sequence[int] = (1, 2, 2, 3, 4)) -> Array:
    """Return an array of a random shape, type and byte order."""
    rank, most_values = pick(ranks), 40 * DRAWS * pick([1, 1, 1, DRAWS // 12])
    shape = tuple(int(n) for n in rng.integers(2, 2 + 2 * most_values ** (1 / rank), rank))
    return pattern(shape, pick("<<>") + pick(dtypes))


def draw_chunks(a: Array, most: int = 3000) -> tuple[int, ...]:
    least = [max(1, int(n / most ** (1 / a.ndim))) for n in a.shape]
    return tuple(pick([low, int(rng.integers(low, n + 1))]) for low, n in zip(least, a.shape, strict=True))


def random_hdf5(s: Samples) -> None:
    blosc = [("lz4", 1), ("blosclz", 2), ("zstd", 0), ("zlib", 1), ("snappy", 1), ("lz4hc", 2)]
    filters = [
        {"compression": "gzip", "shuffle": True},
        {"compression": "lzf", "fletcher32": True},
        hdf5plugin.LZ4(),
        hdf5plugin.Bitshuffle(),
        hdf5plugin.Zstd(),
        *(hdf5plugin.Blosc(name, 5, shuffle) for name, shuffle in blosc),
        {},
        hdf5plugin.LZ4(nbytes=256),
        hdf5plugin.Bitshuffle(cname="zstd", nelems=64),
        hdf5plugin.Bitshuffle(cname="none"),
        {"fletcher32": True},
        None,
    ]
    for i, options in zip(range(2 * DRAWS), itertools.cycle(filters)):
        a, layout = draw(), {}
        if options is not None:
            limits = tuple(pick([n, n, n + 3, None]) for n in a.shape)
            layout = {"chunks": draw_chunks(a), "maxshape": limits, **options}
        stored, written = np.full_like(a, 7), tuple(slice(pick([0, 0, n // 2]), None) for n in a.shape)
        stored[written] = a[written]
        version = pick(["earliest", ("v108", "v108"), ("v110", "v110"), "latest"])
        path = s.expect(f"random{i}.h5", stored, key="a/b/data")
        with h5py.File(path, "w", libver=version, userblock_size=pick([0, 0, 512]), track_order=pick([0, 1])) as file:
            group = file.create_group("a/b", track_order=pick([False, True]))
            for other in range(pick([0, 12, DRAWS * DRAWS // 12])):
                group[f"other {other}"] = other
            data = group.create_dataset("data", a.shape, a.dtype, fillvalue=a.dtype.type(7), **layout)
            data[written] = a[written]


def hdf5_links(s: Samples) -> None:
    a = pattern((4, 5, 6), "i4")
    (s.folder / "frames").mkdir()
    with h5py.File(s.folder / "frames/part.h5", "w") as file:
        file["data"] = a
    with h5py.File(s.expect("frames/outer.h5", a, key="own"), "w") as file:
        file["own"], file["up"] = a, h5py.ExternalLink("../links.h5", "/group/data")
        file["absolute"] = h5py.ExternalLink(str(s.folder / "links.h5"), "/group/data")
    s.refuse("frames/outer.h5", "folder", key="up")
    s.refuse("frames/outer.h5", "folder", key="absolute")
    with h5py.File(s.folder / "links.h5", "w", libver="latest") as file:
        file["group/data"], file["soft"], file["loop"] = a, h5py.SoftLink("/group"), h5py.SoftLink("/loop")
        file["external"] = h5py.ExternalLink("frames/part.h5", "/data")
        file["type"] = np.dtype(">u2")
        file.create_dataset("committed", data=pattern((5,)), dtype=file["type"])
        file["bool"], file["complex"], file["text"] = a > 0, a * 1j, "words"
        file.create_dataset("scaled", data=a // 1000, scaleoffset=0)
        layout, whole = h5py.VirtualLayout((9, 5, 6), "i4"), np.full((9, 5, 6), -1)
        layout[:4], whole[:4] = h5py.VirtualSource("frames/part.h5", "data", a.shape), a
        layout[5::2], whole[5::2] = h5py.VirtualSource(".", "group/data", a.shape)[1:3], a[1:3]
        file.create_virtual_dataset("virtual", layout, fillvalue=-1)
    for key, values in {
        "soft/data": a,
        "external": a,
        "committed": pattern((5,)),
        "bool": a > 0,
        "virtual": whole,
    }.items():
        s.expect("links.h5", values, key=key)
    for key, error in {
        "loop": "link",
        "complex": "is complex",
        "text": "text",
        "scaled": "scale",
        "": "/group/data",
    }.items():
        s.refuse("links.h5", error, key=key)


def hdf5_axes(s: Samples) -> None:
    a = pattern((2, 3, 4, 5), "f4")
    with h5py.File(s.expect("labels.h5", np.moveaxis(a, 1, -1), color=True, axes="TYXC"), "w") as file:
        for axis, label in zip(file.create_dataset("data", data=a).dims, "tcyx", strict=True):
            axis.label = label
    with h5py.File(s.expect("fiji.h5", a[0], axes="ZYX", spacing=[0.5, 0.1, 0.2], unit="µm"), "w") as file:
        file.create_dataset("data", data=a[0]).attrs["element_size_um"] = [0.5, 0.1, 0.2]
    with h5py.File(s.expect("nexus.nxs", a[0, 0], axes="YX", spacing=[2, 0.5], unit="mm"), "w") as file:
        file.attrs["default"], group = "entry", file.create_group("entry")
        group.attrs.update({"signal": "counts", "axes": ["y", "x"]})
        group["counts"], group["dark"], group["y"], group["x"] = a[0, 0], a[1, 1], 2.0 * np.arange(4), np.arange(5) / 2
        group["y"].attrs["units"] = group["x"].attrs["units"] = "mm"
    packed = np.arange(24, dtype="i2").reshape(2, 3, 4)
    values = np.where(packed == 5, np.nan, packed / 4 + 1)
    with netcdf.Dataset(
        s.expect("packed.nc", values, raw=False, axes="TYX", spacing=[0, 3, 3], unit="km"), "w"
    ) as file:
        for name, n in zip(("time", "y", "x"), packed.shape, strict=True):
            file.createDimension(name, None if name == "time" else n)
        for name, n in (("y", 3), ("x", 4)):
            positions = file.createVariable(name, "f8", (name,))
            positions[:], positions.units = 3 * np.arange(n), "km"
        rain = file.createVariable("rain", "i2", ("time", "y", "x"), fill_value=5, zlib=True)
        rain[:] = packed
        rain.scale_factor, rain.add_offset = 0.25, 1.0
    s.expect("packed.nc", packed, spacing=[0, 3, 3], unit="km")
    with netcdf.Dataset(s.refuse("classic.nc", "nccopy"), "w", format="NETCDF3_CLASSIC") as file:
        file.createDimension("x", 2)


def random_zarr(s: Samples) -> None:
    names = ["lz4", "blosclz", "zstd", "zlib", "lz4hc"]
    for i in range(2 * DRAWS):
        a, codecs = draw(), zarr.codecs
        chunks = draw_chunks(a, most=DRAWS // 2)
        if i % 2:
            blosc = numcodecs.Blosc(pick(names), shuffle=pick([0, 1, 2]), blocksize=pick([0, 256]))
            others = [numcodecs.Zstd(), numcodecs.GZip(), numcodecs.Zlib(), numcodecs.LZ4(), None]
            options = {"zarr_format": 2, "order": pick("CF"), "compressors": pick([blosc, pick(others)])}
            options["chunk_key_encoding"] = {"name": "v2", "separator": pick("./")}
        else:
            blosc = codecs.BloscCodec(cname=pick(names), shuffle=pick(["noshuffle", "shuffle", "bitshuffle"]))
            shards = {"shape": tuple(n * pick([1, 2, 3]) for n in chunks), "index_location": pick(["start", "end"])}
            options = {
                "compressors": pick([[blosc], [codecs.ZstdCodec(), codecs.Crc32cCodec()], [codecs.GzipCodec()], None]),
                "filters": pick([None, [codecs.TransposeCodec(order=rng.permutation(a.ndim).tolist())]]),
                "serializer": codecs.BytesCodec(endian=pick(["little", "big"])),
                "shards": pick([None, shards]),
                "chunk_key_encoding": {"name": pick(["default", "v2"]), "separator": pick("./")},
            }
        fill = np.nan if a.dtype.kind == "f" else 7
        a[: len(a) // 2 * pick([0, 1])] = fill
        zarr.create_array(s.expect(f"random{i}.zarr", a), data=a, chunks=chunks, fill_value=fill, **options)


def ome_zarr(s: Samples) -> None:
    a = pattern((2, 3, 4, 6, 8))
    axes = [{"name": "t", "type": "time", "unit": "millisecond"}, {"name": "c", "type": "channel"}]
    axes += [{"name": name, "type": "space", "unit": "micrometer"} for name in "zyx"]
    levels = [
        {
            "path": str(k),
            "coordinateTransformations": [{"type": "scale", "scale": [500, 1, 0.3, 0.1 * 2**k, 0.1 * 2**k]}],
        }
        for k in (0, 1)
    ]
    for version, attributes in {
        2: {"multiscales": [{"version": "0.4", "axes": axes, "datasets": levels}]},
        3: {"ome": {"version": "0.5", "multiscales": [{"axes": axes, "datasets": levels}]}},
    }.items():
        name = f"version{version}.ome.zarr"
        facts: dict[str, Any] = {"color": True, "axes": "TZYXC", "unit": "µm"}
        group = zarr.create_group(s.folder / name, zarr_format=version, attributes=attributes)
        group.create_array("0", data=a), group.create_array("1", data=a[..., ::2, ::2])
        s.expect(name, np.moveaxis(a, 1, -1), spacing=[0.5, 0.3, 0.1, 0.1, 0], **facts)
        s.expect(name, np.moveaxis(a[..., ::2, ::2], 1, -1), key="1", spacing=[0.5, 0.3, 0.2, 0.2, 0], **facts)
    zarr.create_array(s.refuse("delta.zarr", "delta"), data=a, zarr_format=2, filters=[numcodecs.Delta("u2")])


def random_fits(s: Samples) -> None:
    for i in range(2 * DRAWS):
        a = draw(["u1", "i1", "i2", "u2", "i4", "u4", "f4", "f8"], (2, 2, 3) if i % 2 else (1, 2, 3, 4))
        if a.dtype.kind == "f":
            a = (a + rng.normal(size=a.shape)).astype(a.dtype)
            a.flat[1], a.flat[2] = np.nan, 0
        if i % 2:
            coding = {
                "compression_type": pick(["RICE_1", "RICE_1", "GZIP_1", "GZIP_2"]),
                "dither_seed": i * 97 % 9999 + 1,
            }
            tiles = pick([None, draw_chunks(a, most=20)])
            image = fits.CompImageHDU(a, name="SCI", tile_shape=tiles, quantize_method=pick([-1, 1, 2]), **coding)
        else:
            image = fits.ImageHDU(a, name="SCI")
        table = fits.BinTableHDU(np.zeros(3, [("flux", "f4")]))
        path = s.folder / f"random{i}.fits{pick(['', '', '.gz'])}"
        fits.HDUList([fits.PrimaryHDU(), table, image]).writeto(path)
        s.expect(path.name, fits.getdata(path, "SCI"), key=pick(["", "2", "sci"]))
    packed = np.arange(12, dtype="i2").reshape(3, 4)
    image = fits.PrimaryHDU(packed)
    image.header.update(BSCALE=0.5, BZERO=10, BLANK=5)
    image.writeto(s.expect("blank.fits", np.where(packed == 5, np.nan, packed / 2 + 10)))
    fits.CompImageHDU(np.tile(packed, (8, 8)), compression_type="HCOMPRESS_1").writeto(s.refuse("h.fits", "HCOMPRESS"))


def random_nifti(s: Samples) -> None:
    for i in range(DRAWS):
        a, steps = draw([*INTEGERS, "f4", "f8"], (3, 3, 4)), [pick([0.5, 1.25, 3]) for _ in "xyz"]
        kind = pick([nibabel.Nifti1Image, nibabel.Nifti2Image])
        image = kind(a, np.diag([*steps, 1]), kind.header_class(endianness=pick("<>")), dtype=a.dtype.name)
        image.header.set_xyzt_units("mm", "sec")
        scaled = a.dtype.itemsize <= 2 and pick([False, True])
        if scaled:
            image.header.set_slope_inter(0.25, -3)
        facts: dict[str, Any] = {"axes": "XYZT"[: a.ndim], "spacing": [*steps, 1][: a.ndim], "unit": "mm"}
        image.to_filename(s.expect(f"random{i}.nii{pick(['', '.gz'])}", a / 4 - 3 if scaled else a, **facts))


def random_mrc(s: Samples) -> None:
    for i in range(DRAWS):
        a, zipped = draw(["i1", "i2", "u2", "f2", "f4"], (2, 3, 3, 4)), pick([False, True])
        facts: dict[str, Any] = {"axes": "TZYX"[-a.ndim :], "spacing": [0, 3, 1.25, 0.5][-a.ndim :], "unit": "Å"}
        path = s.expect(f"random{i}.mrc{'.gz' * zipped}", a, **facts)
        with mrcfile.new(path, a, compression="gzip" if zipped else None) as file:
            file.voxel_size = (0.5, 1.25, 3)
            file.set_extended_header(np.zeros(pick([0, 37]), "V1"))


if __name__ == "__main__":
    hdf5_files = (random_hdf5, hdf5_links, hdf5_axes)
    write_archive(sys.argv[1], 1, (*hdf5_files, random_zarr, ome_zarr, random_fits, random_nifti, random_mrc))
