"""Draw a measurement's pictures side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

PANEL_INCHES = 4
# The share of the values that a scale covers, unless its ends are given.
COVERED = 0.998


@dataclass(frozen=True)
class Panel:
    """An array of two axes, or a colour picture, drawn from `low` to `high`. It is None if there is no result."""

    title: str
    values: Any
    low: float
    high: float
    # The name of a Matplotlib colour map.
    colours: str = "gray"
    # The height of a pixel over its width. With None, the array fills a square.
    aspect: float | None = 1


def on_one_scale(
    arrays: Mapping[str, Any],
    low: float = 0,
    high: float | None = None,
    colours: str = "gray",
    aspect: float | None = 1,
) -> list[Panel]:
    """Return a panel for each title. Without `high`, the first array sets it."""
    if high is None:
        high = upper_end(next(iter(arrays.values())))
    return [Panel(title, values, low, high, colours, aspect) for title, values in arrays.items()]


def upper_end(values: Any) -> float:
    """Return the magnitude that few nonzero values exceed."""
    if values is None or not np.any(values):
        return 1
    return float(np.nanquantile(np.abs(values[values != 0]), COVERED))


def draw(path: Path, lines: Sequence[Sequence[Panel]]) -> None:
    columns, heights = max(map(len, lines)), [max(map(_height, line)) + 0.08 for line in lines]
    figure = Figure(figsize=(PANEL_INCHES * columns, PANEL_INCHES * sum(heights)), layout="constrained")
    grid = figure.add_gridspec(len(lines), columns, height_ratios=heights)
    for row, line in enumerate(lines):
        for column, panel in enumerate(line):
            _draw_panel(figure.add_subplot(grid[row, column]), panel)
    figure.savefig(path, dpi=100, metadata={"Software": None})


def _height(panel: Panel) -> float:
    """Return a panel's height over its width."""
    if panel.values is None:
        return 0.2
    if panel.aspect is None:
        return 1
    return float(np.clip(panel.aspect * panel.values.shape[0] / panel.values.shape[1], 0.2, 1.5))


def _draw_panel(axis: Any, panel: Panel) -> None:
    axis.set(xticks=[], yticks=[])
    axis.set_title(panel.title, fontsize=10, parse_math=False)
    if panel.values is None:
        axis.text(0.5, 0.5, "no result", ha="center", va="center")
        return
    shares = np.clip((np.asarray(panel.values, float) - panel.low) / (panel.high - panel.low), 0, 1)
    axis.imshow(shares, cmap=panel.colours, vmin=0, vmax=1, aspect=panel.aspect or "auto")
