"""The libraries' own solvers, in float32, with the best parameters of a search.

Each yields its estimate after every step. Where a library has no exact solve for a
blur with reflection, it is lent one by DCT, which is far quicker than its own inner iterations.
Each imports its library itself, so that no other adds to its memory.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import tuned
from scipy import fft
from workloads import Array, Workload


def data_prox(work: Workload, step: float) -> Callable[[Array], Array]:
    response = tuned.cosine_response(work)
    fixed, gain = step * response * fft.dctn(work.y, workers=2), 1 / (1 + step * response**2)
    return lambda v: fft.idctn((fft.dctn(v.reshape(work.y.shape), workers=2) + fixed) * gain, workers=2)


def pyproximal_tv(work: Workload, dual_step: float) -> Iterator[Array]:
    import pylops
    import pyproximal
    from pyproximal.optimization.cls_primaldual import PrimalDual

    step = 1 / (8 * dual_step)
    prox, misfit = data_prox(work, step), pyproximal.L2()
    misfit.prox = lambda v, _: prox(v).ravel()
    gradient = pylops.Gradient(work.y.shape, kind="forward", dtype="float32")
    solver = PrimalDual()
    state = solver.setup(misfit, pyproximal.L21(2, work.weight), gradient, work.y.ravel(), step, dual_step)
    while True:
        state = solver.step(*state)
        yield state[0].reshape(work.y.shape)


def pylops_fista(work: Workload) -> Iterator[Array]:
    import pylops
    from pylops.optimization.cls_sparsity import FISTA

    wavelet = work.kernel.astype(np.float32)
    blur = pylops.signalprocessing.Convolve1D(work.y.shape, wavelet, len(wavelet) // 2, dtype="float32")
    solver, step = FISTA(blur), float(1 / np.abs(fft.rfft(wavelet, 4096)).max() ** 2)
    x = solver.setup(work.y.ravel(), eps=2 * work.weight, alpha=step, niter=100_000)
    ahead = x.copy()
    with fft.set_workers(2):
        while True:
            x, ahead, _ = solver.step(x, ahead)
            yield x.reshape(work.y.shape)


def compiled(solver: Any, names: list[str]) -> Iterator[Array]:
    """Run a SCICO solver with its whole step compiled. Names are its state, the estimate first."""
    import jax

    def step(state: list[Any]) -> list[Any]:
        vars(solver).update(zip(names, state, strict=True))
        solver.step()
        return [getattr(solver, name) for name in names]

    state = [getattr(solver, name) for name in names]
    quick = jax.jit(step)
    jax.block_until_ready(quick(quick(state)))
    yield np.asarray(state[0])  # the clock starts here
    while True:
        state = jax.block_until_ready(quick(state))
        yield np.asarray(state[0])


def scico_tv(work: Workload, rho: float) -> Iterator[Array]:
    import jax.numpy as jnp
    from jax.scipy.fft import dctn, idctn
    from scico import functional, linop
    from scico.optimize import admm

    y, response = jnp.array(work.y), tuned.cosine_response(work)
    gradient = linop.FiniteDifference(y.shape, append=0)
    inverse = 1 / (response**2 + rho * tuned.laplacian(*[np.pi * np.arange(n) / n for n in y.shape]))
    fixed, exact = response * dctn(y), admm.SubproblemSolver()
    norms = work.weight * functional.L21Norm()
    solver = admm.ADMM(None, [norms], [gradient], [rho], alpha=tuned.RELAX, x0=0 * y, subproblem_solver=exact)
    exact.solve = lambda _: idctn(inverse * (fixed + rho * dctn(gradient.adj(solver.z_list[0] - solver.u_list[0]))))
    return compiled(solver, ["x", "z_list", "u_list"])


def scico_open(work: Workload, dual_step: float, stress: float) -> Iterator[Array]:
    """Run PDHG. Stress scales the gradient against the blur, which gives each its own dual step."""
    import jax.numpy as jnp
    from scico import functional, linop, loss
    from scico.optimize import PDHG

    margin = len(work.kernel) // 2
    scene = jnp.array(np.pad(work.y, margin, mode="edge"))
    grid = tuple(fft.next_fast_len(n, real=True) for n in scene.shape)
    response = jnp.array(tuned.fourier_response(work.kernel, list(grid)))

    def observe(x: Any) -> Any:
        blurred = jnp.fft.irfft2(jnp.fft.rfft2(x, grid) * response, grid)
        return blurred[margin : len(x) - margin, margin : x.shape[1] - margin]

    blur = linop.LinearOperator(scene.shape, work.y.shape, observe)
    both = linop.VerticalStack([blur, stress * linop.FiniteDifference(scene.shape, append=0)])
    terms = [loss.SquaredL2Loss(jnp.array(work.y)), work.weight / stress * functional.L21Norm()]
    step = 1 / (dual_step * max(1, 8 * stress**2))
    solver = PDHG(
        functional.NonNegativeIndicator(), functional.SeparableFunctional(terms), both, step, dual_step, x0=scene
    )
    return compiled(solver, ["x", "z"])


def deepinv_tv(work: Workload, dual_step: float) -> Iterator[Array]:
    import torch
    from deepinv import models, optim

    step, y = 1 / (8 * dual_step), torch.from_numpy(work.y)[None, None]
    prox, misfit, norms = data_prox(work, step), optim.L2(), optim.Prior()
    misfit.prox = lambda v, *_, **__: torch.from_numpy(prox(v.numpy()))[None, None]
    norms.prox_conjugate = lambda p, *_, lamb, **__: p / (p[..., :1].hypot(p[..., 1:]) / lamb).clamp_(min=1)
    iteration = optim.optim_iterators.CPIteration(g_first=True, has_cost=False)
    gradient, divergence = models.TVDenoiser.nabla, models.TVDenoiser.nabla_adjoint
    settings = {"stepsize": step, "stepsize_dual": dual_step, "lambda": work.weight, "beta": 1.0, "g_param": None}
    settings |= {"K": gradient, "K_adjoint": divergence}
    state = {"est": (y, y, 0 * gradient(y))}
    while True:
        with torch.no_grad():
            state = iteration(state, misfit, norms, settings, y, None)
        yield state["est"][0][0, 0].numpy()


def skimage_tv(work: Workload, steps: int) -> Array:
    from skimage import restoration

    return np.asarray(restoration.denoise_tv_chambolle(work.y, work.weight, eps=0, max_num_iter=steps))


def skimage_lucy(work: Workload, steps: int) -> Array:
    from skimage import restoration

    with fft.set_workers(2):
        return np.asarray(restoration.richardson_lucy(work.y, work.kernel.astype(np.float32), steps, clip=False))
