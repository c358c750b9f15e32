"""Zeiss's CZI, through the package pylibCZIrw."""

from typing import Any

from recon_plugin import StoredArray, file_format

from ._common import Box, Planes, axis_of, find, listed, number, pick, reading, wavelengths

WHAT = "a CZI file"
DTYPES = {"Gray8": "u1", "Gray16": "u2", "Gray32Float": "f4", "Bgr24": "u1", "Bgr48": "u2", "Bgr96Float": "f4"}
KINDS = {"confocal": "confocal", "spim": "lightsheet", "lightsheet": "lightsheet", "widefield": "widefield"}


@file_format(".czi")
def czi(path: str, key: str) -> StoredArray:
    """Zeiss ZEN pictures and stacks."""
    with reading(WHAT):
        import numpy as np
        from pylibCZIrw.czi import CziReader

        file = CziReader(path)
        spans = {k: span for k, span in file.total_bounding_box.items() if k not in "XY"}
        outer = sorted((k for k, (start, end) in spans.items() if end - start > 1), key="TZC".find)
        scenes = file.scenes_bounding_rectangle_no_pyramid or {None: file.total_bounding_rectangle_no_pyramid}
        types = set(file.pixel_types.values())
        colours = (3,) if any(name.startswith("Bgr") for name in types) else ()
        counts = tuple(spans[k][1] - spans[k][0] for k in outer)
        keys = {f"scene{scene or 0}": (*counts, area.h, area.w, *colours) for scene, area in scenes.items()}
        if (chosen := pick(keys, key)) is None:
            return StoredArray(keys=keys, close=file.close)
        scene, area = list(scenes.items())[list(keys).index(chosen)]

        def read(index: tuple[int, ...], box: Box) -> Any:
            plane = {k: start for k, (start, _) in spans.items()}
            plane |= {k: spans[k][0] + i for k, i in zip(outer, index, strict=True)}
            rows, columns = box[:2]
            part = (area.x + columns.start, area.y + rows.start, columns.stop - columns.start, rows.stop - rows.start)
            values = file.read(part, plane, scene)
            return values[..., ::-1][..., box[2]] if colours else values[..., 0]

        metadata = find(file.metadata, "ImageDocument", "Metadata")
        image = find(metadata, "Information", "Image")
        channels = listed(find(image, "Dimensions", "Channels", "Channel"))
        distances = listed(find(metadata, "Scaling", "Items", "Distance"))
        steps = {item["@Id"]: float(f"{1e6 * (number(item.get('Value')) or 0):.9g}") for item in distances}
        steps["T"] = number(find(image, "Dimensions", "T", "Positions", "Interval", "Increment")) or 0
        names = [channel.get("@Name") or "" for channel in channels]
        names = names if any(names) and len(names) == spans["C"][1] - spans["C"][0] else []
        return StoredArray(
            Planes(WHAT, keys[chosen], np.result_type(*(DTYPES[name] for name in types)), 2 + len(colours), read),
            [axis_of(k, steps.get(k, 0.0), labels=names) for k in (*outer, *"YXS"[: 2 + len(colours)])],
            key=chosen if len(keys) > 1 or key else "",
            keys=keys if len(keys) > 1 else {},
            template="microscopy",
            constants=_optics(metadata, channels),
            close=file.close,
        )


def _optics(metadata: Any, channels: list[Any]) -> dict[str, Any]:
    settings = find(metadata, "Information", "Image", "ObjectiveSettings")
    objectives = listed(find(metadata, "Information", "Instrument", "Objectives", "Objective"))
    used = next((o for o in objectives if o.get("@Id") == find(settings, "ObjectiveRef", "@Id")), objectives)
    mode = find(channels, "AcquisitionMode")
    kinds = (kind for word, kind in KINDS.items() if word in mode.lower())
    kind = next(kinds, "") if mode else None  # the user is asked about a mode that is none of these
    excited = wavelengths([number(channel.get("ExcitationWavelength")) for channel in channels])
    return {
        "kind": kind,
        "na": number(find(used, "LensNA")),
        "immersion_index": number(find(settings, "RefractiveIndex")) or number(find(used, "ImmersionRefractiveIndex")),
        "wavelength": wavelengths([number(channel.get("EmissionWavelength")) for channel in channels]),
        "excitation": excited if kind in ("confocal", "lightsheet") else None,
        "pinhole": number(find(channels, "PinholeSizeAiry")) if kind == "confocal" else None,
    }
