"""Write sample files with NumPy, SciPy, tifffile, segyio and Pillow.

    python make_samples.py samples.zip [SCALE]

The archive's manifest.json says how to read each file and what must come of it.
SCALE multiplies the sizes, so that files span several blocks of a reader.
"""

import hashlib
import itertools
import json
import sys
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Imported by name, because some of these have no type stubs.
segyio, tifffile, sio, sparse, Image, ImageOps = map(
    import_module, ["segyio", "tifffile", "scipy.io", "scipy.sparse", "PIL.Image", "PIL.ImageOps"]
)

Array = NDArray[Any]
INTEGERS = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8"]
FLOATS = ["f2", "f4", "f8"]
ENDIAN = {"<": "little", ">": "big"}


def pattern(shape: tuple[int, ...], dtype: str = "u2") -> Array:
    """Return values that use every byte of the type and do not repeat along an axis."""
    index = np.arange(np.prod(shape), dtype="u8").reshape(shape) % np.uint64(101)
    mixed = index * np.uint64(0x9E3779B97F4A7C15)
    kind = np.dtype(dtype).kind
    if kind == "f":
        return np.asarray((index.astype(float) - 50) / 7, dtype)
    return np.asarray(mixed % np.uint64(3) == 0 if kind == "b" else mixed).astype(dtype)


class Samples:
    """A folder of files and the manifest that describes them."""

    def __init__(self, folder: Path, scale: int) -> None:
        self.folder = folder
        self.rows, self.cols = 19 * scale, 21 * scale
        self.manifest: list[dict[str, Any]] = []

    def picture(self, dtype: str = "u2", *, before: tuple[int, ...] = (), after: tuple[int, ...] = ()) -> Array:
        """Return a pattern with axes before and after the rows and columns."""
        return pattern((*before, self.rows, self.cols, *after), dtype)

    def expect(self, name: str, values: Array, raw: bool = True, key: str = "", **facts: Any) -> Path:
        """Note what reading a file must give, and return its path."""
        digest = hashlib.sha256(np.where(np.isnan(values), np.nan, values.astype("<f8") + 0.0).tobytes()).hexdigest()[
            :16
        ]
        entry = {"file": name, "raw": raw, "key": key, "shape": values.shape, "digest": digest}
        self.manifest.append(entry | facts)
        return self.folder / name

    def refuse(self, name: str, error: str, key: str = "") -> Path:
        """Note that reading a file must fail, and return its path."""
        self.manifest.append({"file": name, "key": key, "error": error})
        return self.folder / name


def numpy_files(s: Samples) -> None:
    for dtype, order, layout in itertools.product([*INTEGERS, *FLOATS, "b1"], ENDIAN, "CF"):
        a = pattern((2, 3, s.cols), order + dtype)
        np.save(s.expect(f"{dtype}-{ENDIAN[order]}-{layout}.npy", a), np.asfortranarray(a) if layout == "F" else a)
    a = s.picture("f4")
    for version in (2, 3):
        with s.expect(f"version{version}.npy", a).open("wb") as file:
            np.lib.format.write_array(file, a, (version, 0))
    if np.finfo(np.longdouble).nmant == 63:
        np.save(s.expect("longdouble.npy", a), a.astype(np.longdouble))
    np.save(s.expect("scalar.npy", np.array([2.5])), 2.5)
    np.save(s.refuse("complex.npy", "is complex"), np.array([1j]))
    np.save(s.refuse("object.npy", "pickled"), np.array([{}]))
    np.save(s.refuse("record.npy", "records"), np.zeros(2, "f4,i4"))
    np.save(s.refuse("dates.npy", "not a real number"), np.zeros(2, "M8[s]"))
    np.save(s.refuse("empty.npy", "no values"), np.zeros((0, 3)))
    np.savez(s.expect("one.npz", a), a=a, note="text", nothing=[])
    np.savez_compressed(s.expect("two.npz", a.T, key="b"), a=a, b=a.T)
    s.refuse("two.npz", f"b  ({s.cols}, {s.rows}) float32")
    s.refuse("two.npz", 'no array called "c"', key="c")
    np.savez(s.refuse("complex.npz", "several arrays"), signal=[1j, 2], dt=0.1)


def sparse_files(s: Samples) -> None:
    a = pattern((12, 18), "f8") * pattern((12, 18), "b1")
    for layout in ("csr", "csc", "coo", "dia", "bsr"):
        for kind in ("array", "matrix"):
            blocks = {"blocksize": (2, 3)} if layout == "bsr" else {}
            matrix = getattr(sparse, f"{layout}_{kind}")(a, **blocks)
            sparse.save_npz(s.expect(f"{layout}-{kind}.npz", a), matrix, compressed=kind == "array")
    twice = sparse.coo_array(([1, 2, 4], ([1, 0, 1], [2, 0, 2])), shape=(2, 3))
    sparse.save_npz(s.expect("duplicates.npz", twice.toarray()), twice)
    sparse.save_npz(s.expect("zeros.npz", np.zeros((2, 3))), sparse.csr_array((2, 3)))
    sparse.save_npz(s.refuse("complex-sparse.npz", "is complex"), sparse.csr_array(a * 1j))
    square = a[:, :12]
    for symmetry, m in {"general": a, "symmetric": square + square.T, "skew-symmetric": square - square.T}.items():
        sio.mmwrite(s.expect(f"array-{symmetry}.mtx", m), m, symmetry=symmetry)
        sio.mmwrite(s.expect(f"{symmetry}.mtx", m), sparse.coo_array(m), symmetry=symmetry, comment="a\nb")
    sio.mmwrite(s.expect("pattern.mtx", a != 0), sparse.coo_array(a), field="pattern")
    sio.mmwrite(s.expect("integer.mtx", twice.toarray()), twice)
    sio.mmwrite(s.refuse("complex.mtx", "is complex"), a * 1j)
    for name, m in {"sparse": a, "sparse-logical": a != 0, "sparse-zeros": 0 * a}.items():
        sio.savemat(s.expect(f"{name}.mat", m), {"A": sparse.csc_array(m)}, do_compression=name == "sparse")


def mat_files(s: Samples) -> None:
    for dtype, compress in itertools.product([*INTEGERS, "f4", "f8", "b1"], (False, True)):
        a = pattern((2, s.rows, 1, 3), dtype)
        sio.savemat(s.expect(f"{dtype}-{compress}.mat", a), {"x": a, "note": "text"}, do_compression=compress)
    a, b = s.picture("f8"), pattern((1, 3), "i2")
    cell = np.empty((2, 2), object)
    cell[0, 0], cell[1, 0], cell[0, 1], cell[1, 1] = a, "text", {"deep": b}, []
    records = np.array([(a,), (b,)], dtype=[("v", object)])
    for compress in (False, True):
        name = f"nested-{compress}.mat"
        content = {"s": {"t": {"a": a}, "none": {}, "z": 1j}, "c": cell, "r": records}
        sio.savemat(s.expect(name, a, key="s.t.a"), content, do_compression=compress)
        s.expect(name, b, key="c{3}.deep")
        s.expect(name, b, key="r(2).v")
        s.refuse(name, "is complex", key="s.z")
        s.refuse(name, "r(2).v  (1, 3) int16")
    sio.savemat(s.refuse("level4.mat", "level 4"), {"x": a}, format="4")


def tiff_codings(s: Samples) -> None:
    codings = [(None, False), ("lzw", False), ("lzw", True), ("zlib", True), ("packbits", False)]
    choices: list[dict[str, Any]] = [
        {},
        {"rowsperstrip": 4},
        {"tile": (16, 16)},
        {"bigtiff": True, "rowsperstrip": s.rows},
    ]
    layouts = itertools.cycle(choices)
    for dtype, order, (compression, predictor) in itertools.product(INTEGERS + FLOATS, ENDIAN, codings):
        a = s.picture(dtype)
        path = s.expect(f"{dtype}-{ENDIAN[order]}-{compression}-{predictor}.tif", a)
        predictor = predictor and dtype not in ("u8", "i8")  # tifffile cannot write that
        tifffile.imwrite(path, a, byteorder=order, compression=compression, predictor=predictor, **next(layouts))
    for dtype, planar, tile, compression in itertools.product(
        ("u1", "u2", "f4"), (1, 2), (None, (16, 16)), (None, "lzw")
    ):
        a = s.picture(dtype, before=(2,), after=(3,))
        path = s.expect(f"rgb-{dtype}-{planar}-{bool(tile)}-{compression}.tif", a, color=True)
        stored = np.moveaxis(a, -1, 1) if planar == 2 else a
        options = {"planarconfig": planar, "tile": tile, "compression": compression, "predictor": bool(compression)}
        tifffile.imwrite(path, stored, photometric="rgb", metadata=None, **options)
    for bits in (2, 3, 4, 7, 10, 12, 14):
        a = s.picture("u1" if bits < 8 else "u2") % (1 << bits)
        tifffile.imwrite(s.expect(f"bits{bits}.tif", a / (2**bits - 1), raw=False), a, bitspersample=bits)
    tifffile.imwrite(s.expect("bits1.tif", s.picture("b1"), raw=False), s.picture("b1"))
    tifffile.imwrite(s.expect("signed.tif", s.picture("i2") / 32767, raw=False), s.picture("i2"))
    tifffile.imwrite(s.expect("zstd.tif", s.picture()), s.picture(), compression="zstd", predictor=True)
    tifffile.imwrite(s.refuse("lzma.tif", "LZMA"), s.picture(), compression="lzma")
    tifffile.imwrite(s.refuse("complex.tif", "is complex"), np.zeros((2, 2), "c8"))


def tiff_stacks(s: Samples) -> None:
    for shape in [(1, 5), (5, 1), (1, 5, 6), (5, 6, 1), (2, 1, 5, 6), (2, 3, 5, 6), (2, 2, 2, 2, 5, 6)]:
        a = pattern(shape, "f4")
        tifffile.imwrite(s.expect("shaped-" + "x".join(map(str, shape)) + ".tif", a), a, photometric="minisblack")
    stack = s.picture(before=(5,))
    tifffile.imwrite(s.expect("truncated.tif", stack), stack, truncate=True)
    tifffile.imwrite(
        s.expect("imagej-truncated.tif", stack), stack, imagej=True, truncate=True, metadata={"axes": "ZYX"}
    )
    hyper = pattern((2, 3, 4, 5, 6))
    for kind in ("imagej", "ome"):
        tifffile.imwrite(s.expect(f"{kind}-no-axes.tif", stack), stack, **{kind: True})
        path = s.expect(f"{kind}-hyperstack.tif", np.moveaxis(hyper, 2, -1), color=True, axes="TZYXC")
        tifffile.imwrite(path, hyper, metadata={"axes": "TZCYX"}, photometric="minisblack", **{kind: True})
        rgb = s.picture("u1", before=(2,), after=(3,))
        path = s.expect(f"{kind}-rgb.tif", rgb, color=True, axes="TYXS")
        tifffile.imwrite(path, rgb, metadata={"axes": "TYXS"}, photometric="rgb", **{kind: True})
    for order in itertools.permutations(range(3)):
        axes = "".join("TZC"[i] for i in order) + "YX"
        path = s.expect(f"ome-{axes}.tif", np.moveaxis(hyper, 2, -1), color=True, axes="TZYXC")
        tifffile.imwrite(
            path, hyper.transpose(*order, 3, 4), ome=True, photometric="minisblack", metadata={"axes": axes}
        )
    metadata = {"axes": "ZYX", "spacing": 0.3, "unit": "\\u00B5m"}
    tifffile.imwrite(
        s.expect("imagej-size.tif", stack, spacing=[0.3, 0.25, 0.125], unit="µm"),
        stack,
        imagej=True,
        resolution=(8, 4),
        metadata=metadata,
    )
    metadata = {"axes": "ZYX", "PhysicalSizeX": 0.125, "PhysicalSizeY": 0.25, "PhysicalSizeZ": 0.3}
    tifffile.imwrite(
        s.expect("ome-size.tif", stack, spacing=[0.3, 0.25, 0.125], unit="µm"), stack, ome=True, metadata=metadata
    )


def tiff_scales(s: Samples) -> None:
    stack, hyper = pattern((6, 8, 8)), pattern((2, 3, 5, 6))
    metadata: dict[str, Any] = {"axes": "ZYX", "unit": "nm", "zunit": "um", "spacing": 0.3}
    path = s.expect("z-unit.tif", stack, spacing=[300, 100, 100], unit="nm")
    tifffile.imwrite(path, stack, imagej=True, resolution=(0.01, 0.01), metadata=metadata)
    path = s.expect("two-units.tif", stack[0], spacing=[0.5, 0.5], unit="um")
    description = "ImageJ=1.53\nunit=um\n"
    tifffile.imwrite(path, stack[0], description=description, resolution=(2e4, 2e4), resolutionunit=3, metadata=None)
    description = "ImageJ=1.53\nimages=6\nchannels=2\nslices=3\nhyperstack=true\norder=zct\n"
    path = s.expect("slices-first.tif", np.moveaxis(hyper, 0, -1), color=True, axes="ZYXC")
    tifffile.imwrite(path, hyper.reshape(6, 5, 6), description=description, photometric="minisblack", metadata=None)
    path = s.expect("named.tif", hyper, axes="TCYX")
    tifffile.imwrite(path, hyper, photometric="minisblack", metadata={"axes": "TCYX"})


def tiff_jpeg(s: Samples) -> None:
    """Flat blocks come back from JPEG exactly, whichever decoder reads them."""
    grey = np.kron(pattern((3, 5), "u1"), np.ones((16, 16), "u1"))
    rgb, coding = np.dstack([grey] * 3), {"compression": "jpeg", "compressionargs": {"level": 100}}
    tifffile.imwrite(s.expect("jpeg-strips.tif", grey), grey, rowsperstrip=32, **coding)
    tifffile.imwrite(s.expect("jpeg-tiles.tif", rgb, color=True), rgb, tile=(32, 32), **coding)
    rgb = np.dstack([grey, 255 - grey, grey // 2])
    Image.fromarray(rgb).save(s.expect("jpeg-tables.tif", rgb, color=True), compression="jpeg", quality=100)


def tiff_series(s: Samples) -> None:
    stack, small = s.picture(before=(5,)), pattern((6, 7), "u1")
    for ome in (False, True):
        with tifffile.TiffWriter(s.expect(f"series-{ome}.tif", small, key="series1"), ome=ome) as file:
            file.write(stack)
            file.write(small)
        s.expect(f"series-{ome}.tif", stack, key="series0")
        s.refuse(f"series-{ome}.tif", "series1  (6, 7) uint8")
    with tifffile.TiffWriter(s.expect("thumbnail.tif", stack)) as file:
        file.write(small, subfiletype=1)
        file.write(stack)
    with tifffile.TiffWriter(s.expect("page-by-page.tif", stack)) as file:
        for i, page in enumerate(stack):
            file.write(page, compression="zlib" if i % 2 else None)
    tile, expected = pattern((16, 16)), np.zeros((16, 32))
    expected[:, :16] = tile
    tifffile.imwrite(s.expect("sparse.tif", expected), iter([tile, None]), shape=(16, 32), dtype="u2", tile=(16, 16))


def tiff_colors(s: Samples) -> None:
    bands = s.picture(after=(5,))
    tifffile.imwrite(s.expect("bands.tif", bands, color=True), bands, photometric="minisblack", planarconfig=1)
    rgba = s.picture(after=(4,))
    for planar, stored in ((1, rgba), (2, np.moveaxis(rgba, -1, 0))):
        path = s.expect(f"alpha-{planar}.tif", rgba[..., :3], color=True, warning="not opaque")
        tifffile.imwrite(path, stored, photometric="rgb", planarconfig=planar, extrasamples=[2], metadata=None)
    path = s.expect("four-planes.tif", rgba, color=True, warning="if they are a stack")
    tifffile.imwrite(path, np.moveaxis(rgba, -1, 0), photometric="rgb", planarconfig=2)
    path = s.expect("premultiplied.tif", np.array([[[50, 100, 250]]]), color=True, warning="not opaque")
    tifffile.imwrite(path, np.array([[[10, 20, 50, 51]]], "u1"), photometric="rgb", extrasamples=[1])
    index, colors = s.picture("u1"), pattern((3, 256))
    tifffile.imwrite(s.expect("palette.tif", colors.T[index] / 65535, raw=False, color=True), index, colormap=colors)
    s.expect("palette.tif", index)
    tifffile.imwrite(s.expect("imagej-lut.tif", index / 255, raw=False), index, colormap=colors, imagej=True)
    tifffile.imwrite(s.expect("white.tif", index, warning="white-is-zero"), index, photometric="miniswhite")


def pillow_files(s: Samples) -> None:
    rgba = Image.fromarray(s.picture("u1", after=(4,)))
    grey_palette = rgba.convert("L").convert("P")
    pictures = {mode: rgba.convert(mode) for mode in ("1", "L", "LA", "RGB", "RGBA")}
    pictures |= {"P": rgba.convert("RGB").quantize(13), "grey-P": grey_palette}
    for (name, picture), suffix in itertools.product(pictures.items(), ("png", "tif")):
        color = name in ("RGB", "RGBA", "P")
        values = np.asarray(picture.convert("RGB" if color else "L")) / 255
        path = s.expect(
            f"pillow-{name}.{suffix}", values, raw=False, color=color, warning="not opaque" * name.endswith("A")
        )
        picture.save(path, compression="tiff_lzw")
    path = s.expect(
        "clear-index.png", np.asarray(pictures["P"].convert("RGB")) / 255, False, color=True, warning="opaque"
    )
    pictures["P"].save(path, transparency=bytes([0, 9, 128]))
    for suffix in ("png", "tif"):
        s.expect(f"pillow-P.{suffix}", np.asarray(pictures["P"]))
    grey = np.asarray(pictures["L"])
    pictures["L"].save(s.expect("clear-grey.png", grey, warning="not opaque"), transparency=int(grey[0, 1]))
    pictures["RGB"].convert("RGBA").save(s.expect("opaque.png", np.asarray(pictures["RGB"]), color=True))
    Image.fromarray(s.picture()).save(s.expect("16-bit.png", s.picture() / 65535, raw=False))
    pictures["1"].save(
        s.expect("low-bit-first.tif", np.asarray(pictures["1"])), compression="packbits", tiffinfo={266: 2}
    )
    pictures["L"].save(s.expect("png-misnamed.jpg", grey), format="png")
    # Flat blocks come back from JPEG exactly, whichever decoder reads them.
    blocks = Image.fromarray(np.kron(pattern((2, 3), "u1"), np.ones((8, 8), "u1")))
    for orientation in range(1, 9):
        blocks.getexif()[0x0112] = orientation
        path = s.expect(f"orientation{orientation}.jpg", np.asarray(ImageOps.exif_transpose(blocks)))
        blocks.save(path, quality=100, exif=blocks.getexif(), progressive=orientation % 2)
        path = s.expect(f"orientation{orientation}.png", np.asarray(ImageOps.exif_transpose(blocks)))
        blocks.save(path, exif=blocks.getexif())


def jpeg_restarts(s: Samples) -> None:
    """Restart markers change no value, so each file must read as the one without them does."""
    picture = Image.fromarray(pattern((19, 21, 3), "u1")).resize((43, 51))
    for subsampling, blocks in itertools.product((0, 1, 2), (0, 1, 5)):
        path = s.folder / f"restarts-{subsampling}-{blocks}.jpg"
        picture.save(path, quality=90, progressive=True, subsampling=subsampling, restart_marker_blocks=blocks)
        s.expect(path.name, np.asarray(picture), color=True, same_as=f"restarts-{subsampling}-0.jpg")


def segy_files(s: Samples) -> None:
    formats = {1: "f4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8", 16: "u1"}
    for (code, dtype), endian in itertools.product(formats.items(), ENDIAN.values()):
        a = pattern((s.rows // 4, s.cols), dtype)
        if code == 1:
            a = np.round(a * 64) / 64  # exact in IBM's shorter fraction
        spec = segyio.spec()
        spec.format, spec.endian, spec.ext_headers = code, endian, code % 3
        spec.samples, spec.tracecount = 2.0 * np.arange(a.shape[1]), len(a)
        with segyio.create(s.expect(f"format{code}-{endian}.sgy", a, dt=0.002), spec) as file:
            for i, trace in enumerate(a):
                file.header[i], file.trace[i] = {segyio.su.cdp: i}, trace.copy()
    cube = pattern((2, 3, s.cols), "f4")
    segyio.tools.from_array(s.expect("segy-misnamed.dat", cube.reshape(6, -1), dt=0.04), cube, format=5, dt=40000)


def write_archive(name: str, scale: int, makers: Iterable[Callable[[Samples], None]]) -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        samples = Samples(Path(folder), scale)
        for make in makers:
            make(samples)
        archive.writestr("manifest.json", json.dumps(samples.manifest, indent=1))
        for path in sorted(filter(Path.is_file, samples.folder.rglob("*"))):
            archive.write(path, path.relative_to(folder))


def main() -> None:
    tiffs = (tiff_codings, tiff_stacks, tiff_series, tiff_colors, tiff_scales, tiff_jpeg)
    makers = (numpy_files, sparse_files, mat_files, *tiffs, pillow_files, jpeg_restarts, segy_files)
    write_archive(sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 1, makers)


if __name__ == "__main__":
    main()
