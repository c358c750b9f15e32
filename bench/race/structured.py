"""Time the structured penalties at image scale, beside TV: python bench/race/structured.py"""

import harness
import numpy as np
import workloads
from scipy import ndimage
from skimage import data, transform
from workloads import Workload, noisy, ricker

BLUR = '[[operator]]\ntype = "blur"\nsigma = 2\n'
FIXED_STEPS = "tolerance = 0\nmax_iterations = 60\n"


def ln_tv(rows: int, cols: int) -> Workload:
    x = transform.resize(data.shepp_logan_phantom(), (rows, cols), order=0, anti_aliasing=False)
    terms = '[[regularizer]]\ntype = "tv"\nlambda = 0.0012\n'
    terms += '[[regularizer]]\ntype = "ln_tv"\nlambda = 0.001\nradius = 3\nramp = 0.5\nkappa = 0.5\n'
    return Workload("LN-TV", noisy(ndimage.gaussian_filter(x, 2), 0.01), BLUR + terms)


def graph(rows: int, cols: int) -> Workload:
    rng = np.random.default_rng(1)
    x = (ndimage.gaussian_filter(rng.standard_normal((rows, cols)), 8) > 0.04) * rng.standard_normal((rows, cols))
    return Workload("graph", noisy(x, 0.3), workloads.penalty("graph", 0.3))


def ssr(traces: int, samples: int) -> Workload:
    rng, x, index = np.random.default_rng(1), np.zeros((traces, samples)), np.arange(traces)
    for depth in range(40, samples - 40, 44):
        fold = np.rint(5 * np.sin(rng.uniform(0, 6) + 0.03 * index)).astype(int)
        x[index, depth + fold] = rng.choice([-1, 1]) * rng.uniform(0.5, 1)
    pipeline = '[[operator]]\ntype = "seismic_wavelet"\nwavelet = "ricker"\nfrequency = 30\ndt = 0.002\n'
    y = noisy(ndimage.convolve1d(x, ricker(30, 0.002), mode="constant"), 0.08)
    return Workload("SSR", y, pipeline + workloads.penalty("ssr", 1))


def main() -> None:
    with harness.built() as folder:
        tv = harness.time_recon(folder, workloads.deblurring(), 11).seconds
        print(f"TV deblurring at 1024²: {tv:.3f} s")
        for make, shape, tenth in [
            (ln_tv, (1024, 1024), (324, 324)),
            (graph, (1024, 1024), (324, 324)),
            (ssr, (600, 1500), (190, 474)),
        ]:
            whole = harness.time_recon(folder, make(*shape), 3)
            large, small = (
                harness.time_recon(folder, make(*size), 5, FIXED_STEPS).step_seconds for size in (shape, tenth)
            )
            print(
                f"{make.__name__} at {shape}: {whole.seconds:.2f} s, {whole.seconds / tv:.1f}× TV, "
                f"{whole.iterations} steps, converged {whole.converged}, {whole.megabytes:.0f} MB; "
                f"a step costs {large / small:.1f}× one of a tenth the size"
            )


if __name__ == "__main__":
    main()
