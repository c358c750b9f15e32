"""The geometry behind the edge's scores, and the radar files' readers."""

import struct
from pathlib import Path

import numpy as np
import pytest
from edge import Layout, crossings, distance_to
from radar_files import read_dt1, read_dzt, read_rd3

ROOM: Layout = [[-1, -1 + 2j, 1 + 2j, 1], [-0.2 + 1j, 0.2 + 1j]]
TRACES = np.array([[0, 0, -3, 4], [0, 0, 5, -6]], "<i2")


def test_a_point_s_distance_is_to_the_nearest_segment() -> None:
    assert distance_to(ROOM, np.array([0.5 + 1.9j, 0.5 + 1j, 1 - 1j])) == pytest.approx([0.1, 0.3, 1])


def test_a_ray_crosses_the_board_and_the_wall_behind_it() -> None:
    assert crossings(ROOM, np.radians([45, 90])) == pytest.approx([-1 + 1j, 2j, 1j])


def test_the_three_formats_give_one_profile(tmp_path: Path) -> None:
    np.pad(TRACES, ((0, 0), (64, 0)), constant_values=9).tofile(tmp_path / "a.DT1")
    (tmp_path / "a.HD").write_text(
        "NUMBER OF PTS/TRC = 4\nTOTAL TIME WINDOW = 8\nSTEP SIZE USED = 0.5\nPOSITION UNITS = m"
    )
    TRACES.tofile(tmp_path / "a.rd3")
    (tmp_path / "a.rad").write_text("SAMPLES:4\nFREQUENCY:500\nDISTANCE INTERVAL: 0.5")
    header = struct.pack("<4Hh5f", 0, 1024, 4, 16, 0, 0, 2, 0, 0, 8).ljust(1024)
    (tmp_path / "a.DZT").write_bytes(header + (TRACES.astype(int) + 2**15).astype("<u2").tobytes())
    for profile in read_dt1(tmp_path / "a.DT1"), read_rd3(tmp_path / "a.rd3"), read_dzt(tmp_path / "a.DZT"):
        assert profile.traces.tolist() == TRACES.tolist()
        assert (profile.pitch, profile.dt * 1e9) == pytest.approx((0.5, 2))
