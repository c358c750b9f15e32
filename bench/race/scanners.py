"""Race CT and MRI against ASTRA, svmbir, BART and FINUFFT."""

import statistics
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import harness
import numpy as np
from skimage import data, transform

Array = np.ndarray[Any, Any]


def seconds(work: Callable[[], Any], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def phantom(side: int) -> Array:
    return np.asarray(transform.resize(data.shepp_logan_phantom(), (side, side), anti_aliasing=True), np.float32)


def psnr(x: Array, truth: Array) -> float:
    return float(10 * np.log10(np.abs(truth).max() ** 2 / np.mean(np.abs(x - truth) ** 2)))


def error(x: Array, truth: Array) -> float:
    return float(np.linalg.norm(x - truth) / np.linalg.norm(truth))


def time_operator(folder: Path, kind: str, x: Array, geometry: Array) -> tuple[list[float], Array]:
    paths = [str(folder / name) for name in ("in.npy", "geometry.npy", "out.npy")]
    np.save(paths[0], x)
    np.save(paths[1], geometry)
    return harness.measure(folder, f"{folder}/operators", kind, *paths)["output"], np.load(paths[2])


def run(folder: Path, y: Array, pipeline: str, repeats: int = 3) -> tuple[float, Any, Array]:
    """Return the whole process's seconds, the last run's figures, and the result."""
    np.save(folder / "y.npy", y)
    (folder / "p.toml").write_text(f'[input]\npath = "y.npy"\n[output]\npath = "x.npy"\n{pipeline}')
    runs = [harness.measure(folder, f"{folder}/recon", "run", f"{folder}/p.toml", "--json") for _ in range(repeats)]
    return statistics.median(r["seconds"] for r in runs), runs[-1], np.load(folder / "x.npy")


def astra_projector(kind: str, angles: Array, side: int) -> Any:
    import astra

    geometry = astra.create_proj_geom("parallel", 1, side, np.radians(angles))
    return astra.OpTomo(astra.create_projector(kind, geometry, astra.create_vol_geom(side, side)))


def projection(folder: Path) -> None:
    x, angles = phantom(512), np.arange(720) / 4
    peer = astra_projector("linear", angles, 512)
    ours, y = time_operator(folder, "ct", x, angles)
    theirs = seconds(lambda: peer.FP(x), 1), seconds(lambda: peer.BP(y), 1)
    for way, a, b in zip(("Project", "Back-project"), ours, theirs, strict=True):
        print(f"{way} 512², 720 views: recon {a:.3f} s, ASTRA {b:.2f} s, {b / a:.1f} times")
    print(f"The projections differ by {error(y, peer.FP(x)):.1e}.")


def ct(folder: Path) -> None:
    """The data come from a projector that neither uses."""
    import svmbir

    x, angles = phantom(512), np.arange(60) * 3.0
    y = astra_projector("strip", angles, 512).FP(x)
    y = (y + np.random.default_rng(0).normal(0, 0.01 * y.mean(), y.shape)).astype(np.float32)
    parts = '[[operator]]\ntype = "ct"\narc = 180\n[[regularizer]]\ntype = "tv"\nlambda = 10\n'
    parts += '[[regularizer]]\ntype = "nonnegative"\n'
    times = []
    for solver in "", "tolerance = 1e-2":
        ours, figures, result = run(folder, y, f"{parts}[solver]\n{solver}")
        times.append(ours)
        steps = figures["output"]["iterations"]
        print(f"512² from 60 views {solver}: recon {ours:.2f} s, {steps} steps, {psnr(result, x):.1f} dB")
    # svmbir orients its picture otherwise, so the best of the eight orientations is scored.
    turned, found = np.radians(angles), []

    def reconstruct(sharpness: float) -> None:
        settings = {"sharpness": sharpness, "snr_db": 40, "verbose": 0, "svmbir_lib_path": str(folder)}
        found.append(svmbir.recon(y[:, None, :], turned, **settings)[0])

    reconstruct(0)  # which caches its matrix
    for sharpness in -1, 0:
        theirs = seconds(partial(reconstruct, sharpness), 1)
        best = max(psnr(np.rot90(side, k), x) for side in (found[-1], found[-1].T) for k in range(4))
        ratios = " and ".join(f"{theirs / own:.1f}" for own in times)
        print(f"svmbir at sharpness {sharpness}: {theirs:.1f} s, {best:.1f} dB, {ratios} times")


def write_cfl(path: Path, coils_first: Array) -> None:
    coils, rows, columns = coils_first.shape
    path.with_suffix(".hdr").write_text(f"# Dimensions\n{columns} {rows} 1 {coils}\n")
    coils_first.astype(np.complex64).tofile(path.with_suffix(".cfl"))


def mri(folder: Path) -> None:
    """Both get the true sensitivities, and the same weight on the same scale."""
    rng, side, coils = np.random.default_rng(0), 256, 8
    v, u = np.mgrid[-1 : 1 : side * 1j, -1 : 1 : side * 1j]
    x = phantom(side) * np.exp(1j * u * v)
    turns = np.exp(2j * np.pi * np.arange(coils) / coils)[:, None, None]
    maps = 1 / (u + 1j * v - 1.5 * turns)
    maps = (maps / np.linalg.norm(maps, axis=0)).astype(np.complex64)
    chance = 1 / (1 + (np.hypot(u, v) / 0.4) ** 2)
    sampled = (rng.random((side, side)) < chance / chance.mean() / 4) | (np.maximum(abs(u), abs(v)) < 24 / side)
    k = np.fft.fftshift(np.fft.fft2(np.fft.ifftshift(maps * x, (1, 2)), norm="ortho"), (1, 2))
    k = ((k + 0.005 * (rng.normal(size=k.shape) + 1j * rng.normal(size=k.shape))) * sampled).astype(np.complex64)
    np.save(folder / "maps.npy", maps)
    write_cfl(folder / "k", k)
    write_cfl(folder / "s", maps)
    for name, penalty, option, weight in [
        ("TV", 'type = "tv"', "T:3:0", 0.003),
        ("Wavelet", 'type = "l1"\ntransform = { type = "wavelet", family = "haar" }', "W:3:0", 0.003),
    ]:
        parts = f'[[operator]]\ntype = "mri"\nsensitivities = "maps.npy"\n[[regularizer]]\n{penalty}\n'
        ours, figures, result = run(folder, k, f"{parts}lambda = {weight}\n")
        command = ["bart", "pics", "-w1", "-i100", "-R", f"{option}:{weight}", "k", "s", "b"]
        start = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        theirs = time.perf_counter() - start
        peer = np.fromfile(folder / "b.cfl", np.complex64).reshape(side, side)
        steps = figures["output"]["iterations"]
        print(f"{name}, 8 coils: recon {ours:.2f} s, {steps} steps, {psnr(result, x):.1f} dB; ", end="")
        print(f"BART {theirs:.1f} s, {psnr(peer, x):.1f} dB; {theirs / ours:.1f} times")
        for limit in range(10, steps, 5):
            limited = f"{parts}lambda = {weight}\n[solver]\nmax_iterations = {limit}\n"
            if psnr(run(folder, k, limited, 1)[2], x) >= psnr(peer, x):
                ours = run(folder, k, limited)[0]
                print(f"  to BART's PSNR: {limit} steps, {ours:.2f} s, {theirs / ours:.1f} times")
                break


def nufft(folder: Path) -> None:
    import finufft

    x = phantom(256).astype(np.complex64)
    angles, radii = np.pi * np.arange(402)[:, None] / 402, (np.arange(512) - 256) / 2
    points = np.stack([radii * np.sin(angles), radii * np.cos(angles)], -1).astype(np.float32)
    ours, pairs = time_operator(folder, "nufft", x, points)
    ky, kx = (2 * np.pi / 256 * points.reshape(-1, 2).astype(float)).T.copy()
    exact = finufft.nufft2d2(ky, kx, x.astype(complex), eps=1e-12) / 256
    y = pairs.reshape(-1).view(np.complex64)
    for way, kind, given, own in zip(("Forward", "Adjoint"), (2, 1), (x, y), ours, strict=True):
        plan = finufft.Plan(kind, (256, 256), eps=1e-4, dtype="complex64")
        plan.setpts(ky.astype(np.float32), kx.astype(np.float32))
        theirs = seconds(partial(plan.execute, given), 31)
        print(f"{way} NUFFT: recon {1000 * own:.1f} ms, FINUFFT {1000 * theirs:.1f} ms, {theirs / own:.1f} times")
    print(f"recon's error is {error(y, exact):.1e}.")


def cone(folder: Path) -> None:
    """The peak of a few steps on 256 views of counts, which have weights."""
    rows, columns = np.mgrid[-1:1:256j, -1:1:256j]
    counts = 1e4 * np.exp(-2 * np.sqrt(np.maximum(0, 0.5 - rows**2 - columns**2)))
    y = np.random.default_rng(0).poisson(counts, (256, 256, 256)).astype(np.float32)
    parts = '[[operator]]\ntype = "ct"\narc = 360\ngeometry = "cone"\nsource_distance = 800\ndetector_distance = 1200\n'
    parts += 'flat = 1e4\n[[regularizer]]\ntype = "tv"\nlambda = 0.05\n[[regularizer]]\ntype = "nonnegative"\n'
    whole, figures, _ = run(folder, y, parts + "[solver]\nmax_iterations = 2\n", 1)
    print(f"Cone beam, 256³: {figures['peak_bytes'] / y.nbytes:.1f} arrays, {whole:.0f} s for FDK and two steps")


RACES = {"projection": projection, "ct": ct, "mri": mri, "nufft": nufft, "cone": cone}
