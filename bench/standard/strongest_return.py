"""Range each wedge of an edge-resolved scan as a lidar would."""

from typing import Any

import numpy as np
from scipy import ndimage

# The standard deviation of the smoothing in time, in bins. It is about 100 ps at 16 ps.
SMOOTHING = 6


def wedges(counts: Any) -> Any:
    """Return the light of each wedge, which is the difference of neighbouring histograms (spots, bins)."""
    return ndimage.gaussian_filter1d(np.diff(counts.astype(float), axis=0), SMOOTHING)


def strongest_return(counts: Any, ranges: Any, nearest: float = 0, farthest: float = np.inf) -> Any:
    """Return the range of each wedge's peak. `ranges` has a value for each bin, or for each wedge and bin."""
    light = wedges(counts)
    ranges = np.broadcast_to(ranges, light.shape)
    peaks = np.where((ranges >= nearest) & (ranges <= farthest), light, -np.inf).argmax(1)
    return ranges[np.arange(len(light)), peaks]
