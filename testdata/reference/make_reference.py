"""Write optima.json: small pipelines, their data, and CVXPY's optimum of each.

Every operator is built here as a matrix from SciPy and PyWavelets, so the optima
owe nothing to recon. Needs: pip install cvxpy scipy PyWavelets
"""

import itertools
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import pywt
from numpy.typing import NDArray
from scipy import ndimage, signal, sparse

Array = NDArray[np.float64]
Shape = tuple[int, ...]
Part = dict[str, Any]  # a table of a pipeline

MODES = {"reflect": "reflect", "periodic": "wrap", "zero": "constant"}
SKEWED = [[0.05, 0.1, 0.0, 0.0], [0.0, 0.3, 0.2, 0.05], [0.0, 0.05, 0.1, 0.15]]
BLUR: Part = {"type": "blur", "sigma": 1.0}
NONNEGATIVE: Part = {"type": "nonnegative"}


def differences(x: Array, axes: list[int]) -> Array:
    return np.stack([np.diff(x, axis=a, append=np.take(x, [-1], axis=a)) for a in axes])


def apply(part: Part, x: Array) -> Array:
    boundary = part.get("boundary", "reflect")
    result: Array
    match part["type"]:
        case "blur":
            result = ndimage.gaussian_filter(x, part["sigma"], mode=MODES[boundary])
        case "convolution" if boundary == "open":
            result = signal.convolve(x, part["kernel"], mode="valid", method="direct")
        case "convolution":
            result = ndimage.convolve(x, part["kernel"], mode=MODES[boundary])
        case "difference":
            result = differences(x, part.get("axes", list(range(x.ndim))))
        case "downsample":
            f = part["factor"]
            result = x.reshape(x.shape[0] // f, f, x.shape[1] // f, f).mean(axis=(1, 3))
        case "mask":
            result = x * np.array(part["path"])
        case "matrix":
            result = np.array(part["path"]) @ x
        case "wavelet" if part.get("shift_invariant"):
            levels = pywt.swtn(x, part["family"], part["levels"], trim_approx=True, norm=True)[:0:-1]
            result = np.stack(
                [band / 2 ** (x.ndim * (j + 1) / 2) for j, at in enumerate(levels) for band in at.values()]
            )
        case "wavelet":
            bands = pywt.wavedecn(x, part["family"], "periodization", part["levels"])
            result = pywt.coeffs_to_array(bands)[0]
    return result


def forward(parts: list[Part], x: Array) -> Array:
    for part in parts:
        x = apply(part, x)
    return x


def through(function: Callable[[Array], Array], x: Any, shape: Shape) -> tuple[Any, Shape]:
    """Apply a linear function to a flat CVXPY expression."""
    columns = [function(unit.reshape(shape)) for unit in np.eye(int(np.prod(shape)))]
    matrix = sparse.csr_array(np.stack([c.ravel() for c in columns], axis=1))
    return matrix @ x, columns[0].shape


def misfit(part: Part, u: Any, y: Array) -> Any:
    match part["type"]:
        case "l2":
            terms = cp.square(u - y) / 2
        case "l1":
            terms = cp.abs(u - y)
        case "huber":
            terms = cp.huber(u - y, part["delta"]) / 2
        case "poisson":
            terms = cp.kl_div(y, u + part.get("background", 0))
        case "logistic":
            terms = cp.logistic(-cp.multiply(y, u))
        case "hinge":
            terms = cp.pos(1 - cp.multiply(y, u))
    return np.ravel(part.get("weights", np.ones(y.size))) @ terms


def norms(v: Any, groups: NDArray[np.int64]) -> Any:
    """Sum the norms of the entries that each column of groups lists."""
    return cp.sum(cp.norm(cp.vstack([v[row] for row in groups]), 2, axis=0))


def graph_penalty(part: Part, x: Any, shape: Shape, constraints: list[Any]) -> Any:
    sigma, quotient = cp.Variable(x.size), cp.Variable(x.size)
    if "edges" in part:
        i, j, weight = np.array(part["edges"]).T
        jumps = cp.multiply(weight, sigma[i.astype(int)] - sigma[j.astype(int)])
    else:
        jumps, _ = through(lambda a: differences(a, list(range(a.ndim))), sigma, shape)
    constraints.append(cp.norm1(jumps) <= part["alpha"])
    constraints.append(cp.SOC(quotient + sigma, cp.vstack([2 * x, quotient - sigma])))  # x² ≤ quotient · σ
    return cp.sum(quotient + sigma) / 2


def second_differences(x: Array) -> Array:
    """Return each pixel's Hessian, with a mirrored boundary."""

    def entry(a: int, b: int) -> Array:
        if a == b:
            return np.asarray(ndimage.convolve1d(x, [1, -2, 1], a, mode="reflect"))
        return np.asarray(differences(differences(x, [a])[0], [b])[0])

    return np.stack([entry(a, b).ravel() for a in range(x.ndim) for b in range(x.ndim)], axis=1)


def hessian_penalty(part: Part, x: Any, shape: Shape) -> Any:
    entries, (pixels, size) = through(second_differences, x, shape)
    if part.get("norm") == "frobenius":
        return norms(entries, np.arange(pixels * size).reshape(pixels, size).T)
    side = (len(shape), len(shape))
    return sum(cp.normNuc(cp.reshape(entries[i * size : (i + 1) * size], side, "C")) for i in range(pixels))


def symmetrised_gradient(w: Array) -> Array:
    """Take the differences between the slopes that exist, which are all but the last of each line."""
    rank, entries = len(w), []
    for a, b in itertools.product(range(rank), repeat=2):
        entry = np.zeros(w.shape[1:])
        if a == b:
            np.moveaxis(entry, a, 0)[1:-1] = np.diff(np.moveaxis(w[a], a, 0)[:-1], axis=0)
        else:
            inside = tuple(slice(-1 if axis in (a, b) else None) for axis in range(rank))
            entry[inside] = (differences(w[a], [b])[0] + differences(w[b], [a])[0])[inside] / 2
        entries.append(entry)
    return np.stack(entries)


def tgv_penalty(part: Part, x: Any, shape: Shape) -> Any:
    slopes, stacked = through(lambda a: differences(a, list(range(a.ndim))), x, shape)
    w = cp.Variable(slopes.size)
    bends, _ = through(symmetrised_gradient, w, stacked)
    first = norms(slopes - w, np.arange(w.size).reshape(-1, x.size))
    return first + part["ratio"] * norms(bends, np.arange(bends.size).reshape(-1, x.size))


def low_rank_penalty(part: Part, x: Any, shape: Shape) -> Any:
    index, side = np.moveaxis(np.arange(x.size).reshape(shape), part.get("axis", 0), 0), part.get("patch", max(shape))
    corners = itertools.product(*(range(0, n, side) for n in index.shape[1:]))
    blocks = [index[(slice(None), *(slice(at, at + side) for at in corner))] for corner in corners]
    return sum(cp.normNuc(cp.reshape(x[block.ravel()], (len(index), -1), "C")) for block in blocks)


def penalty(part: Part, x: Any, shape: Shape, constraints: list[Any]) -> Any:
    if "transform" in part:
        x, shape = through(lambda a: apply(part["transform"], a), x, shape)
    match part["type"]:
        case "l1":
            return cp.norm1(x)
        case "tikhonov":
            return cp.sum_squares(x) / 2
        case "tv":
            d, stacked = through(lambda a: differences(a, list(range(a.ndim))), x, shape)
            index = np.arange(d.size).reshape(stacked[0], -1)
            return norms(d, index) if part.get("isotropic", True) else cp.norm1(d)
        case "tgv" | "hessian" | "low_rank":
            penalties = {"tgv": tgv_penalty, "hessian": hessian_penalty, "low_rank": low_rank_penalty}
            return penalties[part["type"]](part, x, shape)
        case "graph":
            return graph_penalty(part, x, shape, constraints)
        case "group" if "axis" in part:
            index = np.moveaxis(np.arange(x.size).reshape(shape), part["axis"], 0)
            return norms(x, index.reshape(len(index), -1))
        case "group":
            labels = np.ravel(part["groups"])
            return sum(cp.norm(x[labels == g]) for g in np.unique(labels[labels >= 0]))
    constraints.append(x >= part.get("min", 0))
    if "max" in part:
        constraints.append(x <= part["max"])
    return 0


def optimum(pipeline: Part, y: Array) -> float:
    shape = tuple(pipeline["unknown"]["shape"])
    x = cp.Variable(int(np.prod(shape)))
    u, _ = through(lambda a: forward(pipeline["operator"], a), x, shape)
    constraints: list[Any] = []
    objective = misfit(pipeline["data"], u, y.ravel())
    for part in pipeline["regularizer"]:
        objective += part.get("lambda", 1) * penalty(part, x, shape, constraints)
    problem = cp.Problem(cp.Minimize(objective), constraints)
    for accuracy in (1e-10, 1e-9, 1e-8, 1e-7):
        problem.solve(cp.CLARABEL, tol_gap_abs=accuracy, tol_gap_rel=accuracy, tol_feas=accuracy)
        if problem.status == cp.OPTIMAL:
            return float(problem.value)
    raise RuntimeError(f"CVXPY ended as {problem.status} on {pipeline}")


def scene(shape: Shape) -> Array:
    """Return a bright block and a ramp on a dark ground."""
    position = np.meshgrid(*[np.linspace(0, 1, n) for n in shape], indexing="ij")
    block = np.all([(p > 0.15) & (p < 0.6) for p in position], axis=0)
    return np.asarray(block + np.where(position[-1] > 0.7, 0.6 * position[0], 0))


def measure(kind: str, clean: Array, rng: np.random.Generator) -> Array:
    noisy: Array = clean + 0.05 * rng.standard_normal(clean.shape)
    if kind == "poisson":
        return rng.poisson(30 * np.abs(clean)).astype(float)
    if kind in ("logistic", "hinge"):
        return np.where(noisy + 0.25 * rng.standard_normal(clean.shape) > 0.3, 1.0, -1.0)
    if kind in ("l1", "huber"):
        noisy += (rng.random(clean.shape) < 0.1) * rng.standard_normal(clean.shape)
    return noisy.round(4)


Case = tuple[str, Shape, list[Part], Part, list[Part]]
DATA_TERMS: list[tuple[Part, float]] = [
    ({"type": "l2"}, 0.01),
    ({"type": "l1"}, 0.2),
    ({"type": "huber", "delta": 0.1}, 0.01),
    ({"type": "poisson"}, 0.05),
    ({"type": "logistic"}, 0.1),
    ({"type": "hinge"}, 0.2),
]


def term(kind: str, weight: float, **keys: Any) -> Part:
    return {"type": kind, "lambda": weight, **keys}


def tv_cases() -> Iterator[Case]:
    """Yield each data term with TV, with and without nonnegativity, under three operators."""
    skewed: Part = {"type": "convolution", "kernel": SKEWED, "boundary": "zero"}
    models = {"identity": [], "blur": [BLUR], "skewed": [skewed]}
    for (data, weight), name, signs in itertools.product(DATA_TERMS, models, ([], [NONNEGATIVE])):
        tv = term("tv", weight * (1 if models[name] else 4))
        title = f"{data['type']} {name} tv" + " nonnegative" * len(signs)
        yield title, (12, 13), models[name], data, [tv, *signs]


def operator_cases(rng: np.random.Generator) -> Iterator[Case]:
    l2, tv = {"type": "l2"}, term("tv", 0.005)
    for boundary in ("reflect", "periodic", "open"):
        skewed = {"type": "convolution", "kernel": SKEWED, "boundary": boundary}
        yield f"{boundary} tv", (13, 14), [skewed], l2, [tv]
        yield f"{boundary} l1 box", (13, 14), [skewed], l2, [term("l1", 0.01), {"type": "box", "min": 0, "max": 0.8}]
    mask = {"type": "mask", "path": (rng.random((12, 14)) < 0.4).astype(int).tolist()}
    yield "inpainting", (12, 14), [mask], l2, [tv]
    yield "blur and mask", (12, 14), [BLUR, mask], l2, [term("tv", 0.003, isotropic=False)]
    yield "super-resolution", (16, 14), [BLUR, {"type": "downsample", "factor": 2}], l2, [term("tv", 0.001)]
    yield "two blurs", (12, 14), [BLUR, BLUR], l2, [term("tv", 1e-4)]
    yield "zero blur", (12, 14), [{**BLUR, "boundary": "zero"}], l2, [term("tv", 2e-4)]
    yield "differences", (9, 10), [{"type": "difference"}], l2, [term("l1", 0.02)]
    yield "signal", (150,), [{**BLUR, "sigma": 3.0}], l2, [term("tv", 0.02)]
    yield "volume", (5, 6, 7), [BLUR], {"type": "poisson", "background": 0.5}, [term("tv", 0.02), NONNEGATIVE]
    yield "likelihood", (10, 11), [{**BLUR, "sigma": 0.7}], {"type": "poisson", "background": 1.0}, [NONNEGATIVE]


def regularizer_cases(rng: np.random.Generator) -> Iterator[Case]:
    l2, shape = {"type": "l2"}, (12, 16)
    wavelet = {"type": "wavelet", "family": "db2", "levels": 2}
    weighted = {"type": "l2", "weights": (4 * rng.random(shape) ** 3).round(2).tolist()}
    smooth = term("tikhonov", 0.05, transform={"type": "difference"})
    yield "wavelet l1", shape, [BLUR], l2, [term("l1", 0.005, transform=wavelet)]
    yield "tikhonov", shape, [BLUR], l2, [term("tikhonov", 1e-4)]
    yield "weighted smoothing", shape, [BLUR], weighted, [smooth]
    yield "weighted tv", shape, [BLUR], weighted, [term("tv", 0.01)]
    yield "nonnegative least squares", shape, [BLUR], l2, [NONNEGATIVE]
    yield "strong tv", shape, [BLUR], l2, [term("tv", 20)]
    yield "everything", shape, [BLUR], l2, [
        term("tv", 0.004), term("l1", 0.002, transform=wavelet), term("l1", 0.003), smooth,
        term("group", 0.01, axis=0), {"type": "box", "min": 0.02, "max": 0.9},
    ]  # fmt: skip
    yield "monotone", (60,), [], l2, [{**NONNEGATIVE, "transform": {"type": "difference"}}]


def matrix_cases(rng: np.random.Generator) -> Iterator[Case]:
    def matrix(values: Array) -> list[Part]:
        return [{"type": "matrix", "path": values.round(4).tolist()}]

    l2, wide = {"type": "l2"}, matrix(rng.standard_normal((20, 40)) / 5)
    left, right = (np.linalg.qr(rng.standard_normal((n, 20)))[0] for n in (30, 20))
    stiff = matrix(left * np.logspace(0, -3, 20) @ right.T)
    uneven = matrix(rng.standard_normal((30, 20)) * np.logspace(-1.5, 1, 20))
    yield "lasso", (40,), wide, l2, [term("l1", 0.02)]
    yield "elastic net", (40,), wide, l2, [term("l1", 0.02), term("tikhonov", 0.1), NONNEGATIVE]
    yield "group lasso", (40,), wide, l2, [term("group", 0.05, groups=(np.arange(40) // 6 - 1).tolist())]
    yield "joint sparsity", (40, 3), wide, l2, [term("group", 0.05, axis=1)]
    for data, _ in DATA_TERMS[1:3] + DATA_TERMS[4:]:
        yield f"{data['type']} lasso", (40,), wide, data, [term("l1", 0.05)]
    for name, operators in (("stiff", stiff), ("uneven", uneven)):
        yield f"{name} least squares", (20,), operators, l2, []
        yield f"{name} nonnegative", (20,), operators, l2, [NONNEGATIVE]
        yield f"{name} tv", (20,), operators, l2, [term("tv", 1e-4)]
        yield f"{name} least deviations", (20,), operators, {"type": "l1"}, []


def graph_cases(rng: np.random.Generator) -> Iterator[Case]:
    l2, wide = {"type": "l2"}, [{"type": "matrix", "path": (rng.standard_normal((20, 40)) / 5).round(4).tolist()}]
    edges = [[i, (i + step) % 40, round(rng.uniform(0.5, 2), 2)] for i in range(40) for step in (1, 7)]
    for data, weight in DATA_TERMS:
        alpha = {"poisson": 300, "logistic": 30}.get(data["type"], 12)
        yield f"{data['type']} graph", (9, 10), [BLUR], data, [term("graph", weight, alpha=alpha)]
    yield "graph on edges", (40,), wide, l2, [term("graph", 0.03, alpha=15, edges=edges)]
    yield "graph on a line", (40,), wide, l2, [term("graph", 0.03, alpha=1.5), NONNEGATIVE]
    yield "graph on a volume", (4, 5, 6), [], l2, [term("graph", 0.1, alpha=10), term("tv", 0.01), term("l1", 0.01)]
    haar = {"type": "wavelet", "family": "haar", "levels": 1}
    skewed = {"type": "convolution", "kernel": SKEWED, "boundary": "zero"}
    yield "graph of wavelets", (8, 10), [skewed], l2, [term("graph", 0.01, alpha=10, transform=haar)]


def trace_cases() -> Iterator[Case]:
    """Yield sparse deconvolution along rows, with a skewed pulse and with one whose columns are nearly alike."""
    l2, smooth = {"type": "l2"}, np.exp(-0.5 * (np.arange(-12, 13) / 4) ** 2).round(5).tolist()
    for boundary, signs in itertools.product(("zero", "reflect", "open"), ([], [NONNEGATIVE])):
        for name, pulse in (("skewed", [-0.2, 0.5, 1, -0.6, -0.3, 0.1]), ("smooth", smooth)):
            rows = {"type": "convolution", "kernel": [pulse], "boundary": boundary}
            title = f"{name} {boundary} traces" + " nonnegative" * len(signs)
            yield title, (3, 61), [rows], l2, [term("l1", 0.1), *signs]
    dark = {"type": "convolution", "kernel": SKEWED, "boundary": "zero"}
    yield "dark likelihood", (26, 27), [dark], {"type": "poisson"}, [NONNEGATIVE]
    yield "volume denoising", (5, 6, 7), [], l2, [term("tv", 0.05), {"type": "box", "min": 0.05, "max": 0.9}]
    yield "anisotropic denoising", (12, 13), [], l2, [term("tv", 0.05, isotropic=False)]


def prior_cases() -> Iterator[Case]:
    l2, counts = {"type": "l2"}, {"type": "poisson", "background": 0.5}
    invariant = {"type": "wavelet", "family": "db2", "levels": 2, "shift_invariant": True}
    yield "tgv denoising", (11, 12), [], l2, [term("tgv", 0.05, ratio=1)]
    yield "tgv of a signal", (40,), [BLUR], l2, [term("tgv", 0.02, ratio=2)]
    yield "tgv of a volume", (4, 5, 6), [BLUR], counts, [term("tgv", 0.03, ratio=0.7), NONNEGATIVE]
    yield "hessian", (8, 9), [BLUR], l2, [term("hessian", 0.003)]
    yield "frobenius hessian", (10, 11), [BLUR], counts, [term("hessian", 0.02, norm="frobenius"), NONNEGATIVE]
    yield "hessian of a volume", (3, 4, 5), [], l2, [term("hessian", 0.03)]
    yield "low rank", (5, 4, 3), [BLUR], l2, [term("low_rank", 0.05)]
    yield "low rank by patches", (5, 6, 4), [], l2, [term("low_rank", 0.1, axis=1, patch=3), term("l1", 0.01)]
    yield "invariant wavelets", (12, 8), [BLUR], l2, [term("l1", 0.01, transform=invariant)]
    yield (
        "periodic invariant wavelets",
        (12, 8),
        [{**BLUR, "boundary": "periodic"}],
        l2,
        [term("l1", 0.01, transform=invariant)],
    )


def main() -> None:
    rng = np.random.default_rng(0)
    lines = []
    cases = [*tv_cases(), *operator_cases(rng), *regularizer_cases(rng), *matrix_cases(rng), *graph_cases(rng)]
    cases += [*trace_cases(), *prior_cases()]
    for name, shape, operators, data, regularizers in cases:
        y = measure(data["type"], forward(operators, scene(shape)), np.random.default_rng(list(name.encode())))
        pipeline = {"unknown": {"shape": shape}, "operator": operators, "data": data, "regularizer": regularizers}
        case = {"name": name, "optimum": optimum(pipeline, y), "pipeline": pipeline, "shape": y.shape}
        lines.append(json.dumps({**case, "y": y.ravel().tolist()}, separators=(",", ":")))
    Path(__file__).with_name("optima.json").write_text("[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    main()
