"""Score the ct and mri templates on public measurements, beside FBP, ASTRA's SIRT and BART.

    python bench/applications/scans.py RECON DATA PICTURES [tooth disc brain coils samples]

DATA holds the folders ct and mri with the files that docs/applications/ct.md and mri.md name. Only paths and geometry
are changed, and no weight is given. The part samples draws the pages' pictures from the templates' own data.
"""

import json
import subprocess
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from harness import Panel, draw, ndimage, scaled_nmse, template

BINARY, DATA, PICTURES = (Path(argument).resolve() for argument in sys.argv[1:4])
TV = '[[regularizer]]\ntype = "tv"\n'
POSITIVE = TV + '[[regularizer]]\ntype = "nonnegative"\n'
DIRECT = '[solver]\ntype = "direct"\n'


def solve(folder: Path, path: Path, rest: str) -> Any:
    (folder / "p.toml").write_text(f'[output]\npath = "x.npy"\n[input]\npath = "{path}"\n{rest}')
    start = time.perf_counter()
    run = subprocess.run([BINARY, "run", "p.toml", "--json"], cwd=folder, check=True, capture_output=True)
    figures = json.loads(run.stdout)
    shown = {key: figures.get(key) for key in ("status", "iterations", "lambda", "criterion", "estimates", "warnings")}
    print(f"  {time.perf_counter() - start:.1f} s {shown}", flush=True)
    return np.load(folder / "x.npy")


def error(x: Any, truth: Any) -> str:
    return f"{np.sqrt(scaled_nmse(x, truth)):.3f}"


def tooth(folder: Path) -> None:
    """Every fourth view is scored against FBP of the other three, which shares no noise with it."""
    h5py, scan = import_module("h5py"), '[[operator]]\ntype = "ct"\n'
    for name, kept in {"few.h5": np.arange(181) % 4 == 0, "rest.h5": np.arange(181) % 4 > 0}.items():
        with h5py.File(DATA / "ct/tooth.h5") as whole, h5py.File(folder / name, "w") as part:
            for key in "data", "theta", "data_white", "data_dark":
                part[f"exchange/{key}"] = whole["exchange"][key][:][slice(None) if "_" in key else kept]
    panels = {}
    for title, path in {"all views": DATA / "ct/tooth.h5", "every fourth": folder / "few.h5"}.items():
        panels[f"FBP, {title}"] = solve(folder, path, scan + DIRECT)[0]
        panels[f"recon, {title}"] = solve(folder, path, scan + POSITIVE)[0]
    rest = solve(folder, folder / "rest.h5", scan + DIRECT)[0]
    inside = np.s_[150:500, 150:500]
    print({title: error(x[inside], rest[inside]) for title, x in panels.items() if "fourth" in title})
    draw(PICTURES / "tooth.png", [Panel(title, x[inside], top=0.01) for title, x in panels.items()])


def disc(folder: Path) -> None:
    """The score is the Matthews correlation with the true segmentation, after Otsu's threshold."""
    astra, path = import_module("astra"), DATA / "ct/htc2022_ta_sparse_example.mat"
    scan = import_module("scipy.io").loadmat(path, simplify_cells=True)["CtDataLimited"]
    keys = 'key = "CtDataLimited.sinogram"\n[[operator]]\ntype = "ct"\ngeometry = "fan"\nsize = 512\n'
    keys += f'angles = {{ path = "{path}", key = "CtDataLimited.parameters.angles" }}\n'
    keys += "source_distance = 410.66\ndetector_distance = 553.74\npixel_size = 0.2\nvoxel_size = 0.14832\n"
    angles, voxel = np.radians(scan["parameters"]["angles"]), 0.14832
    beam = astra.create_proj_geom("fanflat", 0.2 / voxel, 560, angles, 410.66 / voxel, 143.08 / voxel)
    peer = astra.OpTomo(astra.create_projector("line_fanflat", beam, astra.create_vol_geom(512, 512)))
    panels = {
        "FBP": solve(folder, path, keys + DIRECT),
        "SIRT": peer.reconstruct("SIRT", scan["sinogram"], 100, extraOptions={"MinConstraint": 0}) / voxel,
        "recon": solve(folder, path, keys + POSITIVE),
    }
    picture = import_module("PIL.Image").open(DATA / "ct/htc2022_ta_full_recon_fbp_seg.png").convert("L")
    truth, otsu = np.asarray(picture) > 127, import_module("skimage.filters").threshold_otsu
    truth = ndimage.zoom(truth, 512 / len(truth), order=0)
    for title, x in panels.items():
        print(f"{title}: {np.corrcoef((x > otsu(x.clip(0))).ravel(), truth.ravel())[0, 1]:.3f}")
    draw(
        PICTURES / "disc.png",
        [*(Panel(title, x, top=0.05) for title, x in panels.items()), Panel("Truth", truth * 1.0)],
    )


def bart(folder: Path, k: Any, weights: list[float]) -> list[Any]:
    """ESPIRiT and wavelet l1, as its tutorial has them."""
    (folder / "k.hdr").write_text(f"# Dimensions\n{k.shape[2]} {k.shape[1]} 1 {len(k)}\n")
    k.astype(np.complex64).tofile(folder / "k.cfl")
    subprocess.run(["bart", "ecalib", "-m1", "k", "s"], cwd=folder, check=True, capture_output=True)
    results = []
    for weight in weights:
        subprocess.run(
            ["bart", "pics", "-l1", f"-r{weight}", "k", "s", "b"], cwd=folder, check=True, capture_output=True
        )
        results.append(abs(np.fromfile(folder / "b.cfl", np.complex64).reshape(k.shape[1:])))
    return results


def brain(folder: Path) -> None:
    path, scan = DATA / "mri/brain_cartesian_ksp.npy", '[[operator]]\ntype = "mri"\n'
    panels = {"Zero-filled": solve(folder, path, scan + DIRECT), "BART": bart(folder, np.load(path), [0.005])[0]}
    panels["recon"] = solve(folder, path, scan + TV)
    draw(PICTURES / "brain.png", [Panel(title, abs(x)) for title, x in panels.items()])


def coils(folder: Path) -> None:
    """Every third line and the middle 24 are scored against all. BART has its best weight."""
    full = np.fromfile(DATA / "mri/flash_16coil_ksp.cfl", np.complex64).reshape(16, 128, 128)
    truth = np.linalg.norm(np.fft.fftshift(np.fft.ifft2(np.fft.ifftshift(full, (1, 2))), (1, 2)), axis=0)
    lines, scan = np.arange(128)[:, None], '[[operator]]\ntype = "mri"\n'
    k = full * ((lines % 3 == 0) | (abs(lines - 63.5) < 12))
    np.save(folder / "k.npy", k)
    panels = {
        "Zero-filled": solve(folder, folder / "k.npy", scan + DIRECT),
        "BART": min(bart(folder, k, [0.001, 0.003, 0.01, 0.03]), key=lambda x: scaled_nmse(x, truth)),
        "recon": solve(folder, folder / "k.npy", scan + TV),
        "Whitened, 8 coils": solve(folder, folder / "k.npy", f'{scan}noise = "auto"\ncoils = 8\n{TV}'),
    }
    head = ndimage.binary_fill_holes(truth > 0.1 * truth.max())
    print({title: (error(abs(x), truth), error(abs(x)[head], truth[head])) for title, x in panels.items()})
    draw(PICTURES / "coils.png", [Panel(title, abs(x)) for title, x in (panels | {"All lines": truth}).items()])


def samples(_: Path) -> None:
    for name, title in {"ct": "Filtered back-projection", "mri": "Zero-filled"}.items():
        with template(BINARY, name) as recon:
            direct, ours = recon.run(None, "solver.type=direct"), recon.run()
        shown = (abs(direct), abs(ours)) if name == "mri" else (direct, ours)
        draw(PICTURES / f"{name}.png", [Panel(title, shown[0], top=shown[1].max()), Panel("recon", shown[1])])


def main() -> None:
    parts = {part.__name__: part for part in (tooth, disc, brain, coils, samples)}
    for name in sys.argv[4:] or parts:
        print(name, flush=True)
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
