"""Raw MRI data in the ISMRM's format, through the package ismrmrd."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from recon_plugin import Axis, ParamError, StoredArray, file_format

from ._common import reading

WHAT = "an ISMRMRD file"
# Acquisitions that differ in one of these counters belong to different pictures, which become frames.
COUNTERS = ("slice", "contrast", "phase", "repetition", "set")
# Those with one of these flags are no samples of the picture.
OTHERS = (
    "NOISE_MEASUREMENT",
    "NAVIGATION_DATA",
    "PHASECORR_DATA",
    "HPFEEDBACK_DATA",
    "DUMMYSCAN_DATA",
    "RTFEEDBACK_DATA",
)


@file_format(".mrd", name="ismrmrd")
def open_mrd(path: str, key: str) -> StoredArray:
    """Raw MRI data, as k-space with any trajectory and noise scan."""
    with reading(WHAT):
        import ismrmrd

        with ismrmrd.File(path, "r") as file:
            container = file["dataset"]
            encoding, every = container.header.encoding[0], container.acquisitions[:]
        flags = [getattr(ismrmrd, f"ACQ_IS_{name}") for name in OTHERS]
        lines = [a for a in every if a.encoding_space_ref == 0 and not any(map(a.is_flag_set, flags))]
        if not lines:
            raise ParamError("", "it holds no acquisitions of a picture")
        if encoding.trajectory.value == "cartesian":
            arrays = {"kspace": _cartesian(lines, encoding)}
            constants: dict[str, Any] = {}
        elif lines[0].trajectory_dimensions < 2:
            raise ParamError("", f"its {encoding.trajectory.value} acquisitions hold no trajectory; add one to them")
        else:
            arrays, size = _along_trajectory(lines, encoding)
            constants = {"trajectory": "key:trajectory", "size": size}
        if noise := [a.data for a in every if a.is_flag_set(flags[0]) and len(a.data) == len(lines[0].data)]:
            arrays["noise"] = StoredArray(np.concatenate(noise, axis=1), [Axis("coil"), Axis("sample")])
            constants["noise"] = "key:noise"
    keys = {name: array.values.shape for name, array in arrays.items()}
    stored = arrays.get(key or "kspace", StoredArray())
    stored.key, stored.keys, stored.template, stored.constants = key or "kspace", keys, "mri", constants
    return stored


def _frames(lines: list[Any]) -> tuple[list[int], int]:
    """Returns the frame of each acquisition, and their number."""
    counters = [tuple(int(getattr(a.idx, name)) for name in COUNTERS) for a in lines]
    numbers = {counter: k for k, counter in enumerate(sorted(set(counters)))}
    return [numbers[counter] for counter in counters], len(numbers)


def _frame_axis(lines: list[Any]) -> Axis:
    """Slices have their name, as they cannot share the coils' sensitivities."""
    return Axis("slice" if len({line.idx.slice for line in lines}) > 1 else "time", "time")


def _kept(line: Any) -> slice:
    return slice(line.discard_pre, line.number_of_samples - line.discard_post)


def _cartesian(lines: list[Any], encoding: Any) -> StoredArray:
    """Centres k-space, takes the mean of repeated lines, and leaves zeros where nothing was sampled."""
    import ismrmrd

    space, limits, (frames, count) = encoding.encodedSpace, encoding.encodingLimits, _frames(lines)
    shape = (space.matrixSize.z, space.matrixSize.y, space.matrixSize.x)
    ranges = (limits.kspace_encoding_step_2, limits.kspace_encoding_step_1)
    shifts = [n // 2 - limit.center if limit else 0 for n, limit in zip(shape, ranges, strict=False)]
    values = np.zeros((count, len(lines[0].data), *shape), np.complex64)
    repeats = np.zeros((count, 1, *shape), np.float32)
    for line, frame in zip(lines, frames, strict=True):
        z, y = line.idx.kspace_encode_step_2 + shifts[0], line.idx.kspace_encode_step_1 + shifts[1]
        samples, centre = line.data[:, _kept(line)], line.center_sample - line.discard_pre
        if line.is_flag_set(ismrmrd.ACQ_IS_REVERSE):
            samples = samples[:, ::-1]
        start = shape[2] // 2 - centre if samples.shape[1] < shape[2] else 0
        if min(z, y, start) < 0 or z >= shape[0] or y >= shape[1] or start + samples.shape[1] > shape[2]:
            raise ParamError("", f"acquisition {line.scan_counter} lies outside the header's encoded space, {shape}")
        values[frame, :, z, y, start : start + samples.shape[1]] += samples
        repeats[frame, 0, z, y, start : start + samples.shape[1]] += 1
    values /= np.maximum(repeats, 1)
    field = space.fieldOfView_mm
    sides = zip(("phase2", "phase", "read"), (field.z, field.y, field.x), strict=True)
    axes = [Axis(name, step=1 / side, unit="1/mm") if side > 0 else Axis(name) for name, side in sides]
    return _without_single_axes(values, [_frame_axis(lines), Axis("coil"), *axes], (0, 2))


def _along_trajectory(lines: list[Any], encoding: Any) -> tuple[dict[str, StoredArray], list[int]]:
    """Returns k-space and its trajectory, in cycles for the field of view, and the picture's shape."""
    (frames, count), matrix = _frames(lines), encoding.encodedSpace.matrixSize
    shape = [matrix.z, matrix.y, matrix.x][matrix.z <= 1 :]
    by_frame = [[line for line, own in zip(lines, frames, strict=True) if own == frame] for frame in range(count)]
    if len({len(frame) for frame in by_frame}) > 1 or len({line.data[:, _kept(line)].shape for line in lines}) > 1:
        raise ParamError("", "its acquisitions or its frames differ in length, so they make no array")
    values = np.array([[line.data[:, _kept(line)] for line in frame] for frame in by_frame]).swapaxes(1, 2)
    path = np.array([[line.traj[_kept(line), : len(shape)][:, ::-1] for line in frame] for frame in by_frame])
    if path.shape[-1] < len(shape):
        raise ParamError("", "its trajectory is two-dimensional and its space is not; stacks of stars are not read")
    # The format fixes no unit. The usual ones reach ½ or π at the edge of k-space, or half the matrix.
    reach = float(abs(path).max())
    path = path * (np.array(shape) / (1 if reach < 1 else 2 * np.pi) if reach < 1.01 * np.pi else 1)
    time = _frame_axis(lines)
    return {
        "kspace": _without_single_axes(values, [time, Axis("coil"), Axis("shot"), Axis("sample")], (0,)),
        "trajectory": _without_single_axes(path, [time, Axis("shot"), Axis("sample"), Axis("dimension")], (0,)),
    }, shape


def _without_single_axes(values: NDArray[Any], axes: list[Axis], optional: tuple[int, ...]) -> StoredArray:
    single = tuple(axis for axis in optional if values.shape[axis] == 1)
    return StoredArray(values.squeeze(single), [axis for k, axis in enumerate(axes) if k not in single])
