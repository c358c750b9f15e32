"""Print the race's tables. See run.py, which installs what this needs."""

import argparse
import pickle
import statistics
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import harness
import peer
import scanners
import workloads
from workloads import Workload

CLOSEST = 1e-4  # no peer has to come nearer the minimum than this


def race(folder: Path, letter: str, work: Workload) -> None:
    """Time each peer to recon's objective, and to the default tolerance, where only hindsight could stop it."""
    repeats = {"D": 1, "E": 3, "F": 3}.get(letter, 7)
    ours = [harness.time_recon(folder, work, repeats)]
    if not ours[0].converged:
        raise SystemExit("recon did not converge")
    targets = [ours[0].objective]
    if letter != "D":  # where a tighter solve would take minutes
        least = harness.time_recon(folder, work, 1, "tolerance = 2e-5").objective
        targets = [least * (1 + 1e-3), max(ours[0].objective, least * (1 + CLOSEST))]
    (folder / "workload.pickle").write_bytes(pickle.dumps(work))
    runs = {}
    for name in peer.PEERS[letter]:
        command = [sys.executable, peer.__file__, letter, name, str(folder), *map(str, targets)]
        runs[name] = harness.measure(folder, *command)
        ours.append(harness.time_recon(folder, work, repeats))  # in turns, as a shared machine's speed drifts
    time, megabytes = statistics.median(t.seconds for t in ours), max(t.megabytes for t in ours)
    print(f"\n{letter}. {work.title}, to an objective of {targets[-1]:.8g}; recon has {ours[0].objective:.8g}")
    print("| Solver | Steps | Seconds | Ratio | Ratio to 1e-3 | MB |\n|---|---|---|---|---|---|")
    print(f"| recon | {ours[0].iterations} | {time:.3f} | | | {megabytes:.0f} |")
    for name, run in runs.items():
        *loose, (steps, seconds, reached) = run["output"]
        over = "" if reached else "> "
        early = f"{loose[0][1] / time:.1f}" if loose and loose[0][2] else ""
        figures = f"{over}{steps} | {over}{seconds:.2f} | {over}{seconds / time:.1f} | {early}"
        print(f"| {name} | {figures} | {run['peak_bytes'] / 1e6:.0f} |")


def scaling(folder: Path) -> None:
    small = workloads.deblurring()
    for work, solver, repeats in [(small, "", 21), (workloads.stack(), "max_iterations = 40", 5)]:
        pairs = [[harness.time_recon(folder, work, 1, solver, GOMAXPROCS=n) for n in "12"] for _ in range(repeats)]
        whole = statistics.median(one.seconds / two.seconds for one, two in pairs)
        solve = statistics.median(one.step_seconds / two.step_seconds for one, two in pairs)
        print(f"{work.title}: two cores are {whole:.2f}× one, and {solve:.2f}× in the solve alone")
    for rows, cols, repeats in [(4096, 4096, 3), (1021, 1031, 11)]:
        work = workloads.deblurring(rows, cols)
        base, other = harness.time_recon(folder, small, 11), harness.time_recon(folder, work, repeats)
        arrays, step = other.megabytes * 1e6 / work.y.nbytes, other.step_seconds / base.step_seconds
        print(f"{rows}×{cols}: {other.seconds / base.seconds:.1f}× 1024², {step:.1f}× a step, {arrays:.1f} arrays")


def paths(folder: Path, makers: dict[str, Callable[[], Workload]]) -> None:
    print("\n| Seconds | widest | avx2 | off |\n|---|---|---|---|")
    for letter, make in makers.items():
        work, solver, repeats = make(), "max_iterations = 20" if letter == "D" else "", 1 if letter in "DEF" else 7
        times = [harness.time_recon(folder, work, repeats, solver, RECON_SIMD=path) for path in ("", "avx2", "off")]
        print(f"| {letter} {solver}", *(f"{t.seconds:.3f}" for t in times), sep=" | ", end=" |\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--section", help="a SEG-Y file sampled at 4 ms, for C; by default one is simulated")
    parser.add_argument("parts", nargs="*", default=[*peer.PEERS, *scanners.RACES, "scaling", "paths"])
    asked = parser.parse_args()
    makers: dict[str, Callable[[], Workload]] = {
        "A": workloads.deblurring,
        "B": workloads.denoising,
        "C": partial(workloads.spikes, asked.section),
        "D": workloads.stack,
        "E": workloads.motion,
        "F": workloads.cells,
    }
    if unknown := set(asked.parts) - {*makers, *scanners.RACES, "scaling", "paths"}:
        parser.error(f"there is no part {unknown.pop()}; see run.py")
    with harness.built() as folder:
        for part in asked.parts:
            with harness.watching_the_host():
                if part == "scaling":
                    scaling(folder)
                elif part in scanners.RACES:
                    scanners.RACES[part](folder)
                elif part == "paths":
                    paths(folder, makers)
                else:
                    race(folder, part, makers[part]())


if __name__ == "__main__":
    main()
