"""The ultrasonic measurements, with their physical constants."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal
from scipy.io import loadmat
from sources import Source
from template_keys import operator

SYNAPTUS = "mh-skjelvareid/synaptus"
NOTCHED_BLOCK = Source("ndtatbristol/arim", ("tests/data/brain/exp_data.mat7.mat",), ("ultrasound/arim_notch_v7.mat",))
STEEL_BLOCK = Source("ultrasunix/total-focusing-method-2d-python-example", ("sdata-5mhz-els18-steel5850.mat",))
STACKED_BLOCKS = Source(SYNAPTUS, ("datasets/LineScan2D_PinsPlexiAluSDH.mat",))
PLANE_SCAN = Source(SYNAPTUS, ("datasets/PlaneScan3D_PlexiAluFBH.mat",))
TILTED_BLOCK = Source(SYNAPTUS, ("datasets/CopperBlock_2degtTilt.mat",))
PINS = Source(SYNAPTUS, ("datasets/ArraySteelPins.mat",))

# The depths of two echoes in a drawing, in m. A depth of 0 is the probe's face, which has no echo.
Span = tuple[float, float]
# The notched block's thickness, and the steel block from its hole to its back wall.
NOTCHED_SPAN, STEEL_SPAN = (0, 0.04), (0.025, 0.05)
# An echo is the strongest within this distance of its place in the drawing, in m.
GATE = 4e-3


@dataclass(frozen=True)
class Inspection:
    """Traces with time last, in m, s and Hz. A matrix capture names each trace's elements, counted from 0."""

    traces: Any
    dt: float
    start: float
    frequency: float
    pitch: float
    element_width: float
    velocities: list[float]
    # Of each layer but the last.
    thickness: list[float]
    transmitters: Any = None
    receivers: Any = None

    @property
    def times(self) -> Any:
        return self.start + self.dt * np.arange(self.traces.shape[-1])

    @property
    def tops(self) -> list[float]:
        """Return the vertical two-way time to each layer's top."""
        return [0, *np.cumsum(2 * np.divide(self.thickness, self.velocities[:-1]))]

    @property
    def depths(self) -> Any:
        """Return each sample's depth."""
        spent = np.clip(self.times[:, None] - self.tops, 0, np.diff([*self.tops, np.inf]))
        return spent @ self.velocities / 2

    def span_errors(self, image: Any, span: Span) -> Any:
        """Return the error of each trace's distance between two echoes, in mm. An empty gate reads as its start."""

        def shift(depth: float) -> Any:
            gate = abs(self.depths - depth) < GATE
            return self.depths[gate][abs(image[:, gate]).argmax(1)] - depth if depth else 0

        return 1e3 * abs(shift(span[1]) - shift(span[0]))

    def settings(self) -> list[str]:
        """Return the constants that both ultrasonic templates take."""
        layers = operator(thickness=self.thickness) if self.thickness else []
        return layers + operator(dt=self.dt, start_time=self.start, frequency=self.frequency, velocity=self.velocities)

    def pairs(self, chosen: Any) -> "Inspection":
        return replace(
            self, traces=self.traces[chosen], transmitters=self.transmitters[chosen], receivers=self.receivers[chosen]
        )

    def decimated(self, factor: int) -> "Inspection":
        return replace(self, traces=signal.resample_poly(self.traces, 1, factor, axis=-1), dt=self.dt * factor)

    def between(self, first: float, last: float) -> "Inspection":
        kept = (self.times >= first) & (self.times < last)
        return replace(self, traces=self.traces[..., kept], start=float(self.times[kept][0]))


def _contact_array(path: Path, start: float, pitch: float, element_width: float, velocity: float) -> Inspection:
    capture = loadmat(path, simplify_cells=True)["exp_data"]
    elements = (capture[key].astype(int) - 1 for key in ("tx", "rx"))
    dt = float(capture["time"][1] - capture["time"][0])
    return Inspection(capture["time_data"].T, dt, start, 5e6, pitch, element_width, [velocity], [], *elements)


def notched_block(path: Path) -> Inspection:
    """The record starts at 5 µs, and the probe's delay is 0.31 µs (docs/applications/ultrasound.md)."""
    return _contact_array(path, 4.69e-6, 0.63e-3, 0.53e-3, 6300)


def steel_block(path: Path) -> Inspection:
    """The first 6 µs hold the probe's own ringing. Its delay is not known."""
    return _contact_array(path, 0, 1.5e-3, 1e-3, 5850).decimated(4).between(6e-6, 21e-6)


def immersion_scan(path: Path) -> Inspection:
    """A line or a plane, of acrylic on aluminium under water."""
    file = loadmat(path, simplify_cells=True)
    traces = np.moveaxis(file["ptx"] if "ptx" in file else file["ptxy"], 0, -1)
    start, frequency, pitch, width = (file[key] for key in ("tDelay", "fc", "xStep", "transDiam"))
    layers = list(file["cc"]), list(file["thick"][:-1])
    return Inspection(traces - traces.mean(), 1 / file["fs"], start, frequency, pitch, width, *layers)


def tilted_block(path: Path) -> Inspection:
    """The probe is that of Skjelvareid's thesis. The water's depth is its mean, from the front wall's echoes."""
    file = loadmat(path, simplify_cells=True)
    traces, velocities = file["ptx"].T.astype(float), [float(v) for v in file["cc"]]
    scan = Inspection(traces, 1 / file["fs"], file["tDelay"], 2.25e6, file["xStep"], 0.01, velocities, []).decimated(8)
    return replace(scan, thickness=[float(front_wall(scan).mean()) * velocities[0] / 2])


def front_wall(scan: Inspection) -> Any:
    """Return the time of each trace's strongest echo."""
    return scan.times[abs(signal.hilbert(scan.traces)).argmax(1)]


def pins(path: Path) -> Inspection:
    """The constants are those of the toolbox's description, with its pulse delay of 0.7 µs."""
    with warnings.catch_warnings():
        # The file also holds MATLAB objects, which have no names.
        warnings.simplefilter("ignore")
        matrix = np.stack(loadmat(path, simplify_cells=True)["data"]).transpose(0, 2, 1).astype(float)
    traces = matrix.reshape(-1, matrix.shape[2])
    elements = np.indices(matrix.shape[:2]).reshape(2, -1)
    capture = Inspection(traces - traces.mean(1)[:, None], 2e-8, 39.3e-6, 3.5e6, 1e-3, 0.85e-3, [1480], [], *elements)
    return capture.decimated(3)
