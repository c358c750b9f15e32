"""Non-line-of-sight imaging."""

from importlib import import_module
from pathlib import Path

import numpy as np
from harness import Panel, Template, draw, ndimage, pyplot, save, scaled_nmse
from standard.light_cone import RANGE_PER_SECOND, LightCone
from standard.strongest_return import strongest_return, wedges


def confocal(recon: Template, picture: Path) -> str:
    """A tilted letter over dark counts, and a bright object beside the scan."""
    points, bins, width, bin_width = 48, 256, 0.7, 32e-12
    letter = np.zeros((points, points))
    letter[10:38, 13:18] = letter[10:15, 13:35] = letter[22:27, 13:30] = letter[33:38, 13:35] = 1
    grid = np.linspace(-width / 2, width / 2, points)
    scene = [(grid[r], grid[c], 0.8 + 0.3 * grid[c], 1) for r, c in np.argwhere(letter)]
    scene += [(down, 0.43, 0.75, 3) for down in grid[8:-8]]
    means, rows, columns = np.zeros((points, points, 4 * bins)), *np.indices((points, points))
    for down, along, depth, albedo in scene:
        r = np.sqrt((grid[rows] - down) ** 2 + (grid[columns] - along) ** 2 + depth**2)
        means[rows, columns, np.minimum(4 * r / (bin_width * RANGE_PER_SECOND), 4 * bins - 1).astype(int)] += (
            albedo / r**2
        )
    means[..., -1] = 0
    means = ndimage.gaussian_filter1d(means, 4 * 60e-12 / 2.355 / bin_width).reshape(points, points, bins, 4).sum(3)
    y = np.random.default_rng(7).poisson(0.5 * means + 1).astype(np.float32)
    reach = bins * bin_width * RANGE_PER_SECOND
    kept = slice(int(0.5 / reach * bins), int(1.15 / reach * bins))
    cone = LightCone(bins, points, width, reach)
    tries = [cone.wiener(y.transpose(2, 0, 1), snr)[kept].max(0) for snr in 10.0 ** np.arange(-2, 2.5, 0.5)]
    wiener = min(tries, key=lambda x: scaled_nmse(x, letter))
    ours = recon.run(y, f"operator.0.bin_width={bin_width}").max(0)
    panels = {"Light-cone Wiener filter": wiener, "recon": ours, "Truth": letter}
    draw(picture, [Panel("Data of one row", y[24].T), *(Panel(*item) for item in panels.items())])
    theirs, own = scaled_nmse(wiener, letter), scaled_nmse(ours, letter)
    return f"scaled NMSE of the front view: Wiener {theirs:.2f}, recon {own:.2f}"


def edge(recon: Template, picture: Path) -> str:
    """The sample, against the strongest return in each wedge, as a lidar would take it."""
    counts = next(
        v
        for k, v in import_module("scipy.io").loadmat(recon.folder / "data/edge_histograms.mat").items()
        if k[0] != "_"
    )
    light = wedges(counts)
    angles = np.pi * (np.arange(len(light)) + 0.5) / len(light)
    peaks = strongest_return(counts, (np.arange(counts.shape[1]) + 0.5) * 16e-12 * RANGE_PER_SECOND)
    recon.run()
    facets = np.genfromtxt(recon.folder / "out/nlos-edge_facets.csv", delimiter=",", names=True)
    found = {"Strongest return": (angles, peaks), "recon": (np.radians(facets["angle_deg"]), facets["distance_m"])}

    figure, axes = pyplot.subplots(1, 3, figsize=(10, 3), layout="constrained")
    axes[0].imshow(np.sqrt(light.clip(0)).T, cmap="inferno", aspect="auto")
    axes[0].set(title="Differences of histograms", xlabel="wedge", ylabel="time bin")
    steps, scores = np.pi * np.linspace(10, 17) / 36, []
    surfaces = [(a, min(2.3 / np.sin(a), 1.7 / abs(np.cos(a)))) for a in angles]
    surfaces += [(a, d) for a in angles[10:17] for d in (1, 1.3, 1.6)]
    for axis, (title, (at, distances)) in zip(axes[1:], found.items(), strict=True):
        axis.plot([1.7, 1.7, -1.7, -1.7], [0, 2.3, 2.3, 0], "k", lw=0.7)
        axis.plot(np.outer(np.cos(steps), [1, 1.3, 1.6]), np.outer(np.sin(steps), [1, 1.3, 1.6]), "k", lw=0.7)
        axis.plot(distances * np.cos(at), distances * np.sin(at), "r.")
        axis.set(title=title, aspect="equal", xlabel="m")
        errors = [np.abs(distances[abs(at - a) < np.pi / len(angles) / 2] - d).min(initial=9) for a, d in surfaces]
        scores.append(f"{title}: median {100 * np.median(errors):.1f} cm, worst {100 * max(errors):.1f} cm")
    save(figure, picture)
    return "; ".join(scores)
