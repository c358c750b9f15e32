"""Edge-resolved imaging, scored against the rooms' layouts."""

from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from measurement import Measurement, Outcome, Score
from pictures import Panel
from scipy.io import loadmat
from skimage.draw import disk, line
from sources import Source
from standard.light_cone import RANGE_PER_SECOND
from standard.strongest_return import strongest_return
from template_keys import operator
from trial import Trial

# The rig's constants, as the template's comment gives them. They were fitted to the empty room.
TIME_ZERO, DETECTOR_DISTANCE, ANGLES = 0.67e-9, 0.2, (3, 164)
# The template's range of distances, in m.
NEAREST, FARTHEST = 0.8, 3.2
# A surface is found if its wedge has a result this near to it, in m.
FOUND = 0.15
# The plan's corner at the top left, as x + iy in m, and its pixels for each m.
CORNER, SCALE, PLAN_SHAPE = -2.6 + 3.3j, 100, (340, 480)

# Lines of corners x + iy in m, with the edge at 0, from the layouts that Rapp et al. publish with the captures.
Layout = list[list[complex]]
FIVE_WALLS: Layout = [[-1.609, -1.609 + 2.577j, -0.473 + 2.577j, 1 + 1.2j, 1]]
FOUR_WALLS: Layout = [[-1.709, -1.709 + 2.668j, 1.042 + 2.668j, 1.042]]
LATER_FOUR_WALLS: Layout = [[-1.656, -1.656 + 2.757j, 0.992 + 2.757j, 0.992]]


def direction(angles: Any) -> Any:
    """A wedge's angle starts from the layouts' −x axis."""
    return np.exp(1j * (np.pi - angles))


def segments(layout: Layout) -> tuple[Any, Any]:
    """Return the start of each segment, and the step to its end."""
    starts, ends = np.array([pair for corners in layout for pair in pairwise(corners)], complex).T
    return starts, ends - starts


def distance_to(layout: Layout, points: Any) -> Any:
    starts, steps = segments(layout)
    shares = ((points[:, None] - starts) / steps).real.clip(0, 1)
    return abs(points[:, None] - starts - shares * steps).min(1)


def crossings(layout: Layout, angles: Any) -> Any:
    """Return the points at which rays from the edge cross the layout."""
    starts, steps = segments(layout)
    rays = direction(angles)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = -(starts / rays).imag / (steps / rays).imag
        points = starts + shares * steps
        return points[(shares >= 0) & (shares < 1) & ((points / rays).real > 0)]


def plan(title: str, layout: Layout, points: Any) -> Panel:
    """Draw the layout in black and the points in red, from above."""

    def pixel(point: complex) -> tuple[int, int]:
        return round((CORNER - point).imag * SCALE), round((point - CORNER).real * SCALE)

    picture = np.ones((*PLAN_SHAPE, 3))
    for start, step in zip(*segments(layout), strict=True):
        picture[line(*pixel(start), *pixel(start + step))] = 0
    for point in [] if points is None else points:
        picture[disk(pixel(point), 3, shape=PLAN_SHAPE)] = 1, 0, 0
    return Panel(title, None if points is None else picture, 0, 1)


def room(trial: Trial, layout: Layout, ends: tuple[float, float]) -> Outcome:
    file = loadmat(trial.files[0], simplify_cells=True)
    counts, bin_width = file["Y"] if "Y" in file else file["histData"].T, file["binRes"]
    spots = np.radians(np.linspace(*ends, len(counts)))
    angles = (spots[1:] + spots[:-1]) / 2
    constants = operator(
        bin_width=bin_width,
        time_zero=TIME_ZERO,
        detector_distance=DETECTOR_DISTANCE,
        first_angle=ends[0],
        last_angle=ends[1],
    )
    table, ours = trial.folder / "facets.csv", None
    if trial.recon(counts, f"output.facets={table}", *constants) is not None:
        facets = np.genfromtxt(table, delimiter=",", names=True, ndmin=1)
        ours = facets["distance_m"] * direction(np.radians(facets["angle_deg"]))
    with trial.standard():
        # The way back is shorter by the detector's distance times the cosine of the wedge's angle.
        times = (np.arange(counts.shape[1]) + 0.5) * bin_width - TIME_ZERO
        ranges = times * RANGE_PER_SECOND + DETECTOR_DISTANCE * np.cos(angles)[:, None] / 2
        standard = strongest_return(counts, ranges, NEAREST, FARTHEST) * direction(angles)
    surfaces = crossings(layout, angles)[:, None]

    def found(points: Any) -> float:
        same_wedge = abs(np.angle(points / surfaces)) < (angles[1] - angles[0]) / 2
        return float(np.mean(np.any(same_wedge & (abs(points - surfaces) < FOUND), axis=1)))

    def error(points: Any) -> float:
        return 100 * float(np.median(distance_to(layout, points)))

    return Outcome(
        "The strongest return in each wedge",
        [
            Score.of("Median distance from the layout, cm", "lower", error, ours, standard, ".1f"),
            Score.of(f"Surfaces found within {100 * FOUND:.0f} cm", "higher", found, ours, standard, ".0%"),
        ],
        [[plan("Strongest return", layout, standard), plan("recon", layout, ours)]],
        f"Both take the angles {ends[0]}° to {ends[1]}°, which were fitted to the empty room and to no other.",
    )


def rapp(scene: str, layout: Layout, ends: tuple[float, float] = ANGLES) -> Measurement:
    source, compare = Source("tachella/ERTI", (f"data/{scene}_60s.mat",)), partial(room, layout=layout, ends=ends)
    name = f"edge-{scene.replace('_', '-')}"
    return Measurement(name, "Edge NLOS", "nlos-edge", "Rapp et al.'s rig", "tune", source, compare)


MEASUREMENTS = [
    rapp("empty_room", FIVE_WALLS),
    rapp("staircase", [*FIVE_WALLS, [-0.93 + 0.662j, -0.16 + 1.153j]]),
    # This capture has the middle 37 of the 45 spots.
    rapp("mannequin", [*FIVE_WALLS, [-0.349 + 1.287j, -0.094 + 1.287j]], (17.6, 149.4)),
    rapp("big_empty_room", FOUR_WALLS),
    rapp("board", [*FOUR_WALLS, [-0.874 + 1j, -0.244 + 1.8j]]),
    rapp("mannequins", [*LATER_FOUR_WALLS, [-1.013 + 1.066j, -0.666 + 1.264j], [0.137 + 0.936j, 0.38 + 0.816j]]),
]
