"""Score each application's template against its field's standard method, and draw the picture on its page.

    python bench/applications/run.py RECON FOLDER [TEMPLATE...]

A template has only its input and physical constants changed. A standard method that has a setting gets the best one,
picked with the truth.
"""

import sys
from pathlib import Path

# For the standard methods in bench/standard.
sys.path.append(str(Path(__file__).resolve().parents[1]))

import hidden
import optics
import traces
from harness import template

COMPARISONS = {
    "seismic": traces.seismic,
    "ultrasound": traces.ultrasound,
    "focusing": traces.focusing,
    "radar": traces.radar,
    "microscopy": optics.microscopy,
    "stars": optics.stars,
    "lensless": optics.lensless,
    "nlos-confocal": hidden.confocal,
    "nlos-edge": hidden.edge,
}


def main() -> None:
    for name in sys.argv[3:] or COMPARISONS:
        with template(Path(sys.argv[1]).resolve(), name) as recon:
            print(f"{name}: {COMPARISONS[name](recon, Path(sys.argv[2], f'{name}.png'))}", flush=True)


if __name__ == "__main__":
    main()
