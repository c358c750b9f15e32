"""Leica's LIF, through the package liffile."""

from typing import Any

from recon_plugin import StoredArray, file_format

from ._common import Planes, axis_of, find, listed, number, pick, reading, wavelengths

WHAT = "a LIF file"


@file_format(".lif")
def lif(path: str, key: str) -> StoredArray:
    """Leica LAS pictures and stacks."""
    with reading(WHAT):
        from liffile import LifFile

        file = LifFile(path)
        images = {image.path: image for image in file.images if not image.is_flim}
        keys = {name: image.shape for name, image in images.items()}
        if (chosen := pick(keys, key)) is None:
            return StoredArray(keys=keys, close=file.close)
        image, axes = images[chosen], []
        values = image.asarray(out="memmap")
        for letter in image.dims:
            places, scale = list(image.coords.get(letter, ())), 1 if letter == "T" else 1e6
            step = scale * (places[-1] - places[0]) / (len(places) - 1) if letter in "TZYX" and len(places) > 1 else 0
            axes.append(axis_of(letter, float(f"{step:.9g}")))
        return StoredArray(
            Planes(WHAT, image.shape, image.dtype, image.ndim, lambda _, box: values[box]),
            axes,
            key=chosen,
            keys=keys,
            template="microscopy",
            constants=_optics(image.attrs.get("HardwareSetting"), image.sizes.get("C", 1)),
            close=file.close,
        )


def _optics(hardware: Any, channels: int) -> dict[str, Any]:
    """Takes the middle of each active detector's band for its wavelength, if there is one for each channel."""
    confocal = find(hardware, "ATLConfocalSettingDefinition")
    settings = confocal or find(hardware, "ATLCameraSettingDefinition")
    active = {d.get("Channel") for d in listed(find(confocal, "DetectorList", "Detector")) if number(d.get("IsActive"))}
    bands = [band for band in listed(find(confocal, "Spectro", "MultiBand")) if band.get("Channel") in active]
    emitted: list[float | None] = [round((band["LeftWorld"] + band["RightWorld"]) / 2) for band in bands]
    if not confocal:
        lit = listed(find(settings, "WideFieldChannelConfigurator", "WideFieldChannelInfo"))
        emitted = [number(channel.get("EmissionWavelength")) for channel in lit]
    return {
        "kind": "confocal" if confocal else "widefield" if settings else None,
        "na": number(find(settings, "NumericalAperture")),
        "immersion_index": number(find(settings, "RefractionIndex")),
        "wavelength": wavelengths(emitted if len(emitted) == channels else [None] * channels),
        "pinhole": round(airy, 3) if (airy := number(find(confocal, "PinholeAiry"))) else None,
    }
