"""Writes a test slice: a dense shell around soft tissue, with inclusions. Usage: phantom.py FILE [SIZE]"""

import sys
from pathlib import Path

import numpy as np

# The centre, the half-axes and the value of each ellipse; later ones cover earlier ones.
ELLIPSES = [
    (0.0, 0.0, 0.9, 0.7, 1.0),
    (0.0, 0.0, 0.8, 0.6, 0.3),
    (-0.1, -0.25, 0.35, 0.15, 0.05),
    (-0.3, 0.25, 0.15, 0.15, 0.6),
    (0.45, 0.1, 0.1, 0.25, 0.8),
]


def main(path: Path, size: int = 48) -> None:
    rows, columns = np.meshgrid(np.linspace(-1, 1, size), np.linspace(-1, 1, size), indexing="ij")
    image = np.zeros((size, size))
    for row, column, height, width, value in ELLIPSES:
        image[np.hypot((rows - row) / height, (columns - column) / width) <= 1] = value
    path.parent.mkdir(parents=True, exist_ok=True)
    np.save(path, image)


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
