"""A plugin that lets recon read vendors' files. Each module imports its library when a file is first opened."""

from importlib.metadata import version

import recon_plugin

from . import camera, deltavision, dicom, leica, mrd, nikon, zeiss

__all__ = ["camera", "deltavision", "dicom", "leica", "main", "mrd", "nikon", "zeiss"]


def main() -> None:
    recon_plugin.serve(version=version("recon-plugin-formats"))
