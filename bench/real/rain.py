"""Rain areas. The field has no standard method and no truth, so these rows give only the cost and the picture."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
from measurement import Measurement, Outcome
from pictures import Panel
from sources import Source
from template_keys import operator
from trial import Trial

# The template's threshold of a wet hour, in mm.
WET = 0.1
HOURS = 8 * 24


def areas(trial: Trial, readings: Path, stations: Path, hourly: Any, note: str) -> Outcome:
    table = trial.folder / "labels.npy"
    result = trial.recon(
        readings, *operator(stations=stations), f"regularizer.0.coordinates={stations}", f"output.labels={table}"
    )
    labels, wet = None if result is None else np.load(table), hourly >= WET
    if labels is not None:
        note += f" The {labels.max():.0f} areas hold {np.mean(labels[wet] > 0):.0%} of the wet readings."
    panels = [
        Panel("Wet readings, by hour and gauge", wet, 0, 1, "Greys", None),
        Panel(
            "recon's areas, with the longest darkest",
            None if labels is None else (labels > 0) / labels.clip(1),
            0,
            1,
            "Blues",
            None,
        ),
    ]
    return Outcome("None", [], [panels], f"{note} Nobody has outlined the true areas, and they predict no reading.")


def emilia_romagna(trial: Trial) -> Outcome:
    readings, stations = trial.files
    hourly = np.genfromtxt(readings, delimiter=",", skip_header=1)[:, 1:]
    return areas(trial, readings, stations, hourly, "Eight days of 319 gauges.")


def from_netcdf(trial: Trial, file: Any, hourly: Any, note: str) -> Outcome:
    stations = trial.save("stations", np.stack([file["lat"][:], file["lon"][:]], 1))
    return areas(trial, trial.save("hourly", hourly), stations, hourly, note)


def gothenburg(trial: Trial) -> Outcome:
    with h5py.File(trial.files[0]) as file:
        minutes = file["rainfall_amount"][:].T
        hourly = minutes.reshape(HOURS, 60, -1).sum(1)
        return from_netcdf(trial, file, hourly, "Eight days of 10 gauges, summed from minutes to hours.")


def amsterdam(trial: Trial) -> Outcome:
    with h5py.File(trial.files[0]) as file:
        stored = file["rainfall"]
        every = np.where(stored[:] < 0, np.nan, stored[:] * stored.attrs["scale_factor"]).T
        first = np.convolve(np.nansum(every, axis=1), np.ones(HOURS), "valid").argmax()
        note = "The wettest eight days of radar, adjusted to gauges, at 20 places."
        return from_netcdf(trial, file, every[first : first + HOURS], note)


OPENSENSE = "OpenSenseAction/opensense_example_data"
EMILIA_ROMAGNA = Source(None, ("rain/hourly_mm.csv", "rain/stations.csv"))
GOTHENBURG = Source(OPENSENSE, ("OpenMRG/openmrg_municp_gauge_8d.nc",))
AMSTERDAM = Source(OPENSENSE, ("AMS_PWS/ams_gauges_full_period.nc",))

MEASUREMENTS = [
    Measurement("rain-emilia-romagna", "Rain", "rain", "Arpae's gauges", "tune", EMILIA_ROMAGNA, emilia_romagna),
    Measurement("rain-gothenburg", "Rain", "rain", "Gothenburg's gauges", "report", GOTHENBURG, gothenburg),
    Measurement("rain-amsterdam", "Rain", "rain", "KNMI's radar", "report", AMSTERDAM, amsterdam),
]
