"""Ground-penetrating radar, scored against the migration of the traces that were left out."""

from typing import Any

import numpy as np
from echoes import agreement, envelope, ricker, signed, with_pulse
from measurement import Measurement, Outcome
from radar_files import Profile, read_dt1, read_dzt, read_rd3
from scipy import ndimage
from sources import Source
from standard.migration import stolt
from template_keys import operator
from trial import Trial

# The customary guess for soil, in m/s, where a survey gives none.
SOIL = 1e8


def prepared(traces: Any, window: int) -> Any:
    """Take out the drift and the mean trace, and multiply by time, as the template does."""
    steady = traces - ndimage.uniform_filter1d(traces, window)
    return (steady - steady.mean(0)) * np.arange(traces.shape[1])


def alternate_traces(trial: Trial, profile: Profile, frequency: float, velocity: float, note: str) -> Outcome:
    """The profile starts at the direct wave's peak."""
    pairs, pitch, dt = len(profile.traces) // 2, 2 * profile.pitch, profile.dt
    kept, left_out = (profile.traces[first::2][:pairs] for first in (0, 1))
    period = 1 / (frequency * dt)
    window = 2 * round(period) + 1
    constants = operator(pitch=pitch, velocity=velocity, frequency=frequency, dt=dt)
    ours = trial.recon(kept, f"input.remove_drift={window}", *constants)
    with trial.standard():
        standard = stolt(prepared(kept, window), pitch, dt, 0, [velocity], [0])
    others = stolt(prepared(left_out, window), pitch, dt, 0, [velocity], [0])
    # The other traces lie halfway between those that were kept.
    reference = ndimage.shift(abs(others), (0.5, 0), order=1, mode="nearest")
    shown = {"Data": prepared(kept, window), "Stolt migration": standard.real, "recon": ours}
    restored = with_pulse(ours, ricker(period))
    return Outcome(
        "Stolt migration",
        [agreement(reference, envelope(restored), abs(standard), velocity / frequency / pitch)],
        [signed(shown | {"recon with the pulse, as scored": restored})],
        f"{note} Both get every second trace.",
    )


def cut(profile: Profile, traces: slice, samples: int, step: int = 1) -> Profile:
    """Start at the direct wave's peak, and take the means of `step` samples."""
    mean = profile.traces.mean(0)
    first = int(abs(mean - np.median(mean)).argmax())
    part = profile.traces[traces, first:][:, : samples * step]
    return Profile(part.reshape(len(part), samples, step).mean(2), profile.pitch, profile.dt * step)


def beds(trial: Trial) -> Outcome:
    profile = cut(read_dt1(trial.files[0]), slice(None), 250, 2)
    note = "The first 400 ns, binned by 2, at an assumed 0.1 m/ns. Half of the traces undersample the steep beds."
    return alternate_traces(trial, profile, 50e6, SOIL, note)


def dune(trial: Trial) -> Outcome:
    """The velocity is that of GPRPy's example."""
    profile = cut(read_dzt(trial.files[0]), slice(440, None), 220, 2)
    return alternate_traces(trial, profile, 400e6, 1.4e8, "The last 12 m, binned by 2 in time, at 0.14 m/ns.")


def cart(trial: Trial) -> Outcome:
    profile = cut(read_rd3(trial.files[0]), slice(None), 250)
    return alternate_traces(trial, profile, 250e6, SOIL, "The first 96 ns, at an assumed 0.1 m/ns.")


BEDS = Source("NSGeophysics/GPRPy", ("gprpy/exampledata/SnS/ComOffs/XLINE00.DT1",))
DUNE = Source("NSGeophysics/GPRPy", ("gprpy/exampledata/GSSI/FILE____032.DZT",))
CART = Source("jjd2002/roadjin--GPR-processing-software-on-matlab", ("work/DAT_0097.rd3",))

MEASUREMENTS = [
    Measurement("radar-beds", "Radar", "radar", "pulseEKKO PRO at 50 MHz", "tune", BEDS, beds),
    Measurement("radar-dune", "Radar", "radar", "GSSI at 400 MHz", "tune", DUNE, dune),
    Measurement("radar-cart", "Radar", "radar", "MALÅ at 250 MHz", "report", CART, cart),
]
