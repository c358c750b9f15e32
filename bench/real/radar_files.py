"""Read the makers' files of ground-penetrating radar, which recon does not."""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

FOOT = 0.3048


@dataclass(frozen=True)
class Profile:
    # By (positions, samples).
    traces: Any
    # In m and s.
    pitch: float
    dt: float


def _header(path: Path, separator: str) -> dict[str, str]:
    pairs = (line.partition(separator) for line in path.read_text(encoding="latin-1").splitlines())
    return {key.strip(): value.strip() for key, _, value in pairs}


def read_dt1(path: Path) -> Profile:
    """Sensors & Software: each trace of 16-bit samples follows 128 bytes of its own header."""
    header = _header(path.with_suffix(".HD"), "=")
    samples = int(header["NUMBER OF PTS/TRC"])
    traces = np.fromfile(path, "<i2").reshape(-1, 64 + samples)[:, 64:]
    pitch = float(header["STEP SIZE USED"]) * (FOOT if header["POSITION UNITS"] == "ft" else 1)
    return Profile(traces.astype(float), pitch, float(header["TOTAL TIME WINDOW"]) * 1e-9 / samples)


def read_dzt(path: Path) -> Profile:
    """GSSI, with one channel of unsigned 16-bit samples. The first two of each trace are a counter and a mark."""
    content = path.read_bytes()
    _, start, samples, bits, _, _, traces_per_metre, _, _, nanoseconds = struct.unpack_from("<4Hh5f", content)
    if bits != 16:
        raise ValueError(f"{path.name} has samples of {bits} bits")
    traces = np.frombuffer(content, "<u2", offset=start).reshape(-1, samples) - 2.0**15
    traces[:, :2] = 0
    return Profile(traces, 1 / traces_per_metre, nanoseconds * 1e-9 / samples)


def read_rd3(path: Path) -> Profile:
    """MALÅ: 16-bit samples alone. The header's frequency is that of the sampling, in MHz."""
    header = _header(path.with_suffix(".rad"), ":")
    traces = np.fromfile(path, "<i2").reshape(-1, int(header["SAMPLES"]))
    return Profile(traces.astype(float), float(header["DISTANCE INTERVAL"]), 1e-6 / float(header["FREQUENCY"]))
