"""DICOM pictures and series, through the package pydicom."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from recon_plugin import Axis, ParamError, StoredArray, file_format, template

from ._common import Box, Planes, number, pick, reading

WHAT = "DICOM"
# DICOM's x and y point to the left and the back, and those of recon's world, as NIfTI's, to the right and the front.
TO_WORLD = np.array([-1.0, -1.0, 1.0])
# Slices are evenly spaced, or at one place, to within this share of their distance or of a millimetre.
ROUNDING = 0.02

template(
    "denoise",
    """\
# Remove the noise from a scanner's finished pictures.

version = 1

[input]
path = "FILL IN"
# format = "FILL IN"
# key = "FILL IN"

[[regularizer]]
type = "auto"

[output]
path = "out/{name}.nii"            # keeps the position in the patient
report = "out/{name}.html"
""",
)


@dataclass
class Frame:
    """One picture of a file, which may hold several."""

    path: str
    header: Any
    index: int

    def get(self, name: str, sequence: str) -> Any:
        """Looks in an enhanced file's functional groups first."""
        own = self.header.get("PerFrameFunctionalGroupsSequence", [])[self.index : self.index + 1]
        for group in (*own, *self.header.get("SharedFunctionalGroupsSequence", [])):
            for item in group.get(sequence, []):
                if name in item:
                    return item[name].value
        return self.header.get(name)

    def vector(self, name: str, sequence: str) -> NDArray[np.float64] | None:
        value = self.get(name, sequence)
        return np.array(value, float) if value else None

    @property
    def position(self) -> NDArray[np.float64] | None:
        return self.vector("ImagePositionPatient", "PlanePositionSequence")

    @property
    def orientation(self) -> NDArray[np.float64] | None:
        return self.vector("ImageOrientationPatient", "PlaneOrientationSequence")

    @property
    def kind(self) -> tuple[str, ...]:
        """Tells a magnitude from a phase, and one echo from the next."""
        kind = (self.header.get("ImageType"), self.get("ComplexImageComponent", "MRImageFrameTypeSequence"))
        return tuple(map(str, (*kind, self.header.get("EchoNumbers"), self.get("EffectiveEchoTime", "MREchoSequence"))))

    def read(self) -> Any:
        from pydicom.pixels.utils import pixel_array

        slope, intercept = (self.get(f"Rescale{k}", "PixelValueTransformationSequence") for k in ("Slope", "Intercept"))
        return pixel_array(self.path, index=self.index) * float(slope or 1) + float(intercept or 0)


@file_format(".dcm", ".ima", series=True)
def dicom(paths: list[str], key: str) -> StoredArray:
    """A DICOM picture, or the series in a folder."""
    series = _series(paths)
    keys = {name: (len(frames), frames[0].header.Rows, frames[0].header.Columns) for name, frames in series.items()}
    if (chosen := pick(keys, key)) is None:
        return StoredArray(keys=keys)
    with reading(WHAT):
        stored = _arrange(series[chosen])
    if len(keys) > 1 or key:
        stored.key, stored.keys = chosen, keys
    return stored


def _series(paths: list[str]) -> dict[str, list[Frame]]:
    """Sorts the pictures by series. Those of another size, orientation or kind make their own."""
    groups: defaultdict[tuple[Any, ...], list[Frame]] = defaultdict(list)
    for path in paths:
        with reading(f"{WHAT}, for {path}," if len(paths) > 1 else WHAT):
            from pydicom import dcmread

            header = dcmread(path, stop_before_pixels=True)
            for index in range(int(header.get("NumberOfFrames") or 1) if "Rows" in header else 0):
                frame = Frame(path, header, index)
                turned = None if frame.orientation is None else tuple(np.round(frame.orientation, 3))
                groups[header.get("SeriesInstanceUID"), header.Rows, header.Columns, turned, frame.kind].append(frame)
    if not groups:
        raise ParamError("", "it holds no DICOM pictures; for a DICOMDIR, name the folder of one of its series")
    named: dict[str, list[Frame]] = {}
    for frames in groups.values():
        name = f"series{frames[0].header.get('SeriesNumber') or 0}"
        named[f"{name}.{len(named)}" if name in named else name] = frames
    return named


def _arrange(frames: list[Frame]) -> StoredArray:
    """Orders slices along their normal, and those at one place by their numbers, as frames of time."""
    first = frames[0]
    if "MOSAIC" in first.header.get("ImageType", ()):
        raise ParamError("", "each picture is a Siemens mosaic of many slices; convert the series with dcm2niix")
    frames.sort(key=lambda frame: (int(frame.header.get("InstanceNumber") or 0), frame.index))
    spacing = first.vector("PixelSpacing", "PixelMeasuresSequence")
    sizes, unit = ((0.0, 0.0), "") if spacing is None else (spacing, "mm")
    axes = [Axis(name, "space", step=float(size), unit=unit) for name, size in zip("yx", sizes, strict=True)]
    stored, table = StoredArray(template="denoise"), [[frame] for frame in frames]
    if spacing is not None and first.orientation is not None and all(f.position is not None for f in frames):
        table, axes = _place(frames, spacing, stored)
    counts = [n for n in (len(table), len(table[0])) if n > 1]
    if len(table) > 1:
        interval = (number(first.header.get("FrameTime")) or 0) / 1000
        axes.insert(0, Axis("time", "time", step=interval, unit="s" if interval else ""))
    colours = (3,) if first.header.get("SamplesPerPixel", 1) == 3 else ()
    if first.header.get("PhotometricInterpretation") == "MONOCHROME1":
        stored.warnings = [*stored.warnings, "its lowest values are meant to show white, and are read as they are"]

    def read(index: tuple[int, ...], box: Box) -> Any:
        time, depth = divmod(int(np.ravel_multi_index(index, counts)) if counts else 0, len(table[0]))
        return table[time][depth].read()[box]

    shape = (*counts, first.header.Rows, first.header.Columns, *colours)
    dtype = "f4" if first.header.get("BitsAllocated", 16) <= 16 else "f8"
    stored.values = Planes(WHAT, shape, dtype, 2 + len(colours), read)
    stored.axes = [*axes, *[Axis("color", "color")] * len(colours)]
    return stored


def _place(
    frames: list[Frame], spacing: NDArray[np.float64], stored: StoredArray
) -> tuple[list[list[Frame]], list[Axis]]:
    """Returns the frames by time and depth, with their axes, and gives the array its world."""
    across, down = np.reshape(np.asarray(frames[0].orientation), (2, 3))
    normal = np.cross(across, down)
    slices: list[list[Frame]] = []
    for frame in sorted(frames, key=lambda frame: round(float(np.asarray(frame.position) @ normal) / ROUNDING)):
        if not slices or abs((np.asarray(frame.position) - slices[-1][0].position) @ normal) > ROUNDING:
            slices.append([])
        slices[-1].append(frame)
    if len({len(repeats) for repeats in slices}) > 1:
        raise ParamError("", "some of its slices have more pictures than others; name those of one scan by a pattern")
    corners = np.array([repeats[0].position for repeats in slices])
    steps = [down * spacing[0], across * spacing[1]]
    if len(slices) > 1:
        steps.insert(0, (corners[-1] - corners[0]) / (len(slices) - 1))
        gaps = np.linalg.norm(np.diff(corners, axis=0), axis=1)
        if np.ptp(gaps) > ROUNDING * max(1, gaps.min()):
            uneven = (
                f"its slices lie from {gaps.min():.3g} to {gaps.max():.3g} mm apart, and are taken as evenly spaced"
            )
            stored.warnings = [f"{uneven}; check that no file is missing"]
    return [list(volume) for volume in zip(*slices, strict=True)], _world(steps, corners[0], stored)


def _world(steps: list[NDArray[np.float64]], corner: NDArray[np.float64], stored: StoredArray) -> list[Axis]:
    """Names each axis by the world's that it runs most nearly along, and gives its step that sign."""
    axes, directions, free, shift = [], {}, [0, 1, 2], TO_WORLD * corner
    start = shift.copy()
    for step in steps:
        step = TO_WORLD * step
        along = max(free, key=lambda i: abs(step[i]))
        free.remove(along)
        size = float(np.copysign(np.linalg.norm(step), step[along]))
        axes.append(Axis("xyz"[along], "space", origin=float(start[along]), step=size, unit="mm"))
        directions["xyz"[along]] = tuple(step / size)
        shift -= start[along] * step / size
    stored.directions, stored.shift = directions, tuple(shift)
    return axes
