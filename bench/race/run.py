"""Race recon against its peers: python3 bench/race/run.py [--section FILE.sgy] [PART...]

The parts are A to F, projection, ct, mri, nufft, cone, scaling and paths. The part mri needs the program bart.

Installs the peers of requirements.txt, about 6 GB, in a virtual environment in the user's
cache folder, and runs race.py there. Needs Linux and Go.
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

here = Path(__file__).resolve().parent
home = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "recon-race"
python = home / "bin" / "python"
if not python.exists():
    venv.create(home, with_pip=True)
subprocess.run([python, "-m", "pip", "install", "--quiet", "-r", here / "requirements.txt"], check=True)
sys.exit(subprocess.run([python, here / "race.py", *sys.argv[1:]]).returncode)
