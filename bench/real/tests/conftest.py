"""The bench is a folder of scripts, so its tests put it on the path as run.py does."""

import sys
from pathlib import Path

REAL = Path(__file__).resolve().parents[1]
sys.path += [str(REAL), str(REAL.parent)]
