"""Nikon's ND2, through the package nd2."""

from typing import Any

import numpy as np
from recon_plugin import Axis, StoredArray, file_format

from ._common import Box, Planes, axis_of, number, pick, reading, wavelengths, world_of

WHAT = "an ND2 file"


@file_format(".nd2")
def nd2(path: str, key: str) -> StoredArray:
    """Nikon NIS-Elements pictures and stacks."""
    with reading(WHAT):
        from nd2 import ND2File

        file = ND2File(path)
        sizes = dict(file.sizes)
        shape = tuple(n for letter, n in sizes.items() if letter != "P")
        keys = {f"position{k}": shape for k in range(sizes.get("P", 1))}
        if (chosen := pick(keys, key)) is None:
            return StoredArray(keys=keys, close=file.close)
        loops = [letter for letter in sizes if letter not in "CYXS"]
        outer = [letter for letter in loops if letter != "P"]

        def frame_at(index: tuple[int, ...]) -> int:
            at = dict(zip(outer, index, strict=True), P=list(keys).index(chosen))
            return (
                int(np.ravel_multi_index([at[letter] for letter in loops], [sizes[k] for k in loops])) if loops else 0
            )

        def read(index: tuple[int, ...], box: Box) -> Any:
            return file.read_frame(frame_at(index)).reshape(shape[len(outer) :])[box]

        channels = [] if file.is_legacy else file.metadata.channels or []
        axes = _axes(file, channels, frame_at((0,) * len(outer)))
        return StoredArray(
            Planes(WHAT, shape, file.dtype, len(shape) - len(outer), read),
            axes,
            key=chosen if len(keys) > 1 or key else "",
            keys=keys if len(keys) > 1 else {},
            directions=world_of(axes),
            template="microscopy",
            constants=_optics(channels),
            close=file.close,
        )


def _axes(file: Any, channels: list[Any], first_frame: int) -> list[Axis]:
    steps, origins = {}, {}
    if channels:
        volume = channels[0].volume
        steps = {
            letter: size if known else 0.0
            for letter, size, known in zip("XYZ", volume.axesCalibration, volume.axesCalibrated, strict=True)
        }
        origins = dict(zip("XYZ", file.frame_metadata(first_frame).channels[0].position.stagePositionUm, strict=True))
    for loop in file.experiment:
        if loop.type == "TimeLoop":
            steps["T"] = (number(loop.parameters.periodMs) or number(loop.parameters.periodDiff.avg) or 0) / 1000
        elif loop.type == "ZStackLoop" and not loop.parameters.bottomToTop:
            steps["Z"] = -steps.get("Z", 0.0)
    names = [channel.channel.name for channel in channels]
    return [axis_of(k, steps.get(k, 0.0), origins.get(k, 0.0), names) for k in file.sizes if k != "P"]


def _optics(channels: list[Any]) -> dict[str, Any]:
    """Leaves out the excitation, for which the files often name the first laser of the bank."""
    if not channels:
        return {}
    scope, modes = channels[0].microscope, " ".join(flag for c in channels for flag in c.microscope.modalityFlags)
    return {
        "kind": "confocal" if "confocal" in modes.lower() else "widefield",
        "na": number(scope.objectiveNumericalAperture),
        "immersion_index": number(scope.immersionRefractiveIndex),
        "wavelength": wavelengths([number(channel.channel.emissionLambdaNm) for channel in channels]),
    }
