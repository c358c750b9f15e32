"""Score the templates on real measurements, each beside its field's standard method. See docs/real.md."""

import argparse
import os
import sys
import traceback
from importlib import import_module
from pathlib import Path

import page
import rows
import table
from measurement import Measurement
from sources import AbsentError

# The modules that have a list of MEASUREMENTS, in the table's order.
FIELDS = [
    "noise",
    "shake",
    "defocus",
    "microscopy",
    "stars",
    "lensless",
    "ct",
    "mri",
    "seismic",
    "ultrasound",
    "focusing",
    "radar",
    "confocal",
    "edge",
    "rain",
]


def declared() -> list[Measurement]:
    # The standard methods are in bench/standard, since bench/applications uses them too.
    sys.path.append(str(Path(__file__).resolve().parents[1]))
    return [measurement for field in FIELDS for measurement in import_module(field).MEASUREMENTS]


def parse(arguments: list[str], measurements: list[Measurement]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recon", metavar="RECON", type=Path, nargs="?", help="the binary")
    parser.add_argument("clones", metavar="CLONES", type=Path, nargs="?", help="a folder of clones")
    parser.add_argument("out", metavar="OUT", type=Path, nargs="?", help="the folder for the page, table and rows")
    parser.add_argument("names", metavar="NAME", nargs="*", help="measurements or templates; all by default")
    parser.add_argument("--data", type=Path, default=os.environ.get("RECON_TEST_DATA") or None, help="the test data")
    parser.add_argument("--repositories", action="store_true", help="list the repositories to clone, and stop")
    options = parser.parse_intermixed_args(arguments)
    if options.repositories:
        return options
    if options.out is None:
        parser.error("give RECON, CLONES and OUT")
    if not (options.recon.is_file() and os.access(options.recon, os.X_OK)):
        parser.error(f"{options.recon} is not a program")
    known = dict.fromkeys(name for m in measurements for name in (m.name, m.template))
    if unknown := [name for name in options.names if name not in known]:
        parser.error(f"unknown name {', '.join(unknown)}; choose from {', '.join(known)}")
    return options


def run(measurement: Measurement, options: argparse.Namespace) -> bool:
    """Print one row. Return False only for a fault of the bench itself."""
    try:
        folders = options.clones.resolve(), options.data and options.data.resolve()
        files = [file for source in measurement.sources for file in source.locate(*folders)]
        print(table.terminal(rows.measure(measurement, options.recon.resolve(), files, options.out)), flush=True)
    except AbsentError as remedy:
        print(f"{measurement.name}: skipped; {remedy}", flush=True)
    except Exception:
        print(f"{measurement.name}: the bench failed\n{traceback.format_exc()}", file=sys.stderr)
        return False
    return True


def main(arguments: list[str], measurements: list[Measurement]) -> int:
    options = parse(arguments, measurements)
    if options.repositories:
        print(*sorted({s.url for m in measurements for s in m.sources if s.url}, key=str.lower), sep="\n")
        return 0
    options.out.mkdir(parents=True, exist_ok=True)
    chosen = [m for m in measurements if not options.names or {m.name, m.template} & set(options.names)]
    sound = [run(measurement, options) for measurement in chosen]
    every_row = rows.stored(options.out, [m.name for m in measurements])
    (options.out / "table.md").write_text(table.markdown(every_row), encoding="utf-8")
    (options.out / "index.html").write_text(page.html(every_row), encoding="utf-8")
    return 0 if all(sound) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:], declared()))
