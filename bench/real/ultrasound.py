"""Ultrasonic echoes, trace by trace, scored against the dimensions of the blocks."""

from typing import Any

import numpy as np
from echoes import envelope, in_decibels
from inspections import (
    NOTCHED_BLOCK,
    NOTCHED_SPAN,
    STACKED_BLOCKS,
    STEEL_BLOCK,
    STEEL_SPAN,
    Inspection,
    Span,
    immersion_scan,
    notched_block,
    steel_block,
)
from measurement import Measurement, Outcome, Score
from trial import Trial


def distances(trial: Trial, scan: Inspection, spans: list[Span], note: str) -> Outcome:
    ours = trial.recon(scan.traces, *scan.settings())
    with trial.standard():
        standard = envelope(scan.traces)

    def error(image: Any) -> float:
        return float(np.mean([scan.span_errors(image, span) for span in spans]))

    return Outcome(
        "The envelope's peak",
        [Score.of("Mean error of a trace's distance, mm", "lower", error, ours, standard, ".2f")],
        [in_decibels({"Data": scan.traces, "Envelope": standard, "recon": ours})],
        f"{note} One sample is {1e3 * np.diff(scan.depths)[-1]:.2f} mm.",
    )


def notch(trial: Trial) -> Outcome:
    capture = notched_block(trial.files[0])
    scan = capture.pairs(capture.transmitters == capture.receivers)
    return distances(
        trial, scan, [NOTCHED_SPAN], "The 40 mm thickness, from the pulse-echo traces of a matrix capture."
    )


def steel(trial: Trial) -> Outcome:
    capture = steel_block(trial.files[0])
    scan = capture.pairs((capture.transmitters == capture.receivers) & (abs(capture.receivers - 8.5) < 3))
    note = (
        "The 25 mm from a hole to the back wall, in the six pulse-echo traces above the hole, whose radius is unknown."
    )
    return distances(trial, scan, [STEEL_SPAN], note)


def stack(trial: Trial) -> Outcome:
    scan = immersion_scan(trial.files[0])
    water = scan.thickness[0]
    spans = [(water, water + 0.031), (water + 0.031, water + 0.081)]
    return distances(trial, scan, spans, "The thicknesses of 31 mm of acrylic and 50 mm of aluminium.")


MEASUREMENTS = [
    Measurement("ultrasound-notch", "Ultrasound", "ultrasound", "Array of 64 at 5 MHz", "tune", NOTCHED_BLOCK, notch),
    Measurement(
        "ultrasound-stack", "Ultrasound", "ultrasound", "6 mm probe at 2.25 MHz", "tune", STACKED_BLOCKS, stack
    ),
    Measurement("ultrasound-steel", "Ultrasound", "ultrasound", "Array of 18 at 5 MHz", "report", STEEL_BLOCK, steel),
]
