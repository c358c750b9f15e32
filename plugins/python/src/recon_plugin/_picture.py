"""Writes PNG files, so that a picture needs no imaging library."""

import struct
import zlib

import numpy as np
from numpy.typing import ArrayLike

from ._wire import real

_COLOR_TYPES = {(): 0, (3,): 2, (4,): 6}


def encode_png(picture: ArrayLike) -> bytes:
    values = real(picture)
    if values.ndim < 2 or values.shape[2:] not in _COLOR_TYPES:
        raise ValueError(f"a picture has shape (rows, columns) with 3 or 4 channels if any, not {values.shape}")
    levels = np.rint(255 * np.clip(np.nan_to_num(values.astype(float)), 0, 1)).astype(np.uint8)
    rows = np.pad(levels.reshape(len(levels), -1), ((0, 0), (1, 0)))  # each starts with filter type 0
    header = struct.pack(">IIBBBBB", values.shape[1], values.shape[0], 8, _COLOR_TYPES[values.shape[2:]], 0, 0, 0)
    chunks = [b"IHDR" + header, b"IDAT" + zlib.compress(rows.tobytes()), b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )
