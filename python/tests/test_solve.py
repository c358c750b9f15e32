"""Tests the installed package."""

import importlib.metadata
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pylops
import pytest
import recon
import scipy.ndimage
import scipy.sparse
import xarray
from scipy.sparse.linalg import aslinearoperator

BLUR, TV = {"type": "blur", "sigma": 1.0}, {"type": "tv", "lambda": 0.01}
RIDGE, EXACT = {"type": "tikhonov", "lambda": 0.5}, {"tolerance": 1e-12}
COMMAND = Path(sys.executable).with_name("recon")
pytestmark = pytest.mark.filterwarnings("ignore::recon.ReconWarning")


def scene(shape=(24, 31)):
    truth = (np.indices(shape)[-1] // 8 % 2).astype(float)
    return truth, scipy.ndimage.gaussian_filter(truth, 1) + 0.02 * np.random.default_rng(0).normal(size=shape)


@pytest.mark.parametrize("dtype", ["float16", "float32", "float64", ">f4"])
def test_the_result_keeps_the_float_type(dtype):
    truth, y = scene()
    result = recon.solve(np.asfortranarray(y, dtype), [BLUR], [{"type": "tv"}], truth=truth)
    assert result.x.dtype == dtype and result.converged and result.lambdas["regularizer.0.lambda"] > 0
    assert np.mean((result.x - truth) ** 2) < np.mean((y - truth) ** 2) / 4
    assert result.details["psnr"] == pytest.approx(-10 * np.log10(np.mean((result.x - truth) ** 2)), abs=0.2)


@pytest.mark.parametrize(
    "wrap",
    [
        np.asarray,
        aslinearoperator,
        pylops.MatrixMult,
        scipy.sparse.csr_array,
        lambda a: {"type": "matrix", "path": a},
        lambda a: {"type": "matrix", "path": scipy.sparse.csr_array(a)},
    ],
)
def test_operators_match_the_normal_equations(wrap):
    rng = np.random.default_rng(1)
    a, y = rng.normal(size=(9, 6)), rng.normal(size=9)
    result = recon.solve(y, [wrap(a)], [RIDGE], solver=EXACT)
    np.testing.assert_allclose(result.x, np.linalg.solve(a.T @ a + 0.5 * np.eye(6), a.T @ y), atol=1e-5)


def test_a_pylops_operator_gives_the_shape():
    _, y = scene()
    x = recon.solve(y[::2], pylops.Restriction(y.shape, np.arange(0, 24, 2), axis=0), [RIDGE], solver=EXACT).x
    np.testing.assert_allclose(x[::2], y[::2] / 1.5, atol=1e-5)


def test_a_function_denoises():
    _, y = scene()
    result = recon.solve(y, regularizers=[lambda x, sigma: x * sigma], solver={"noise": 0.25})
    np.testing.assert_allclose(result.x, y / 4)
    with pytest.raises(recon.ReconError, match="ZeroDivisionError"):
        recon.solve(y, regularizers=[lambda x, sigma: 1 / 0])


def test_the_pipeline_repeats_the_run_in_a_batch(tmp_path):
    _, y = scene((70, 70))
    operator = recon.operators.convolution(kernel=np.ones((3, 3)) / 9)
    result = recon.solve(y, operator, recon.regularizers.tv(lambda_=0.01), data=recon.data.l2(weights=1 + y**2))
    (tmp_path / "p.toml").write_text(result.pipeline)
    for name, array in {"y.npy": y, **result.arrays}.items():
        np.save(tmp_path / name, array)
    subprocess.run([COMMAND, "batch", "p.toml", "y.npy", "--out", "out", "--format", "npy"], cwd=tmp_path, check=True)
    np.testing.assert_allclose(np.load(tmp_path / "out/y.npy"), result.x, atol=1e-6)
    again = recon.run(tmp_path / "p.toml", set={"input.path": tmp_path / "y.npy"})
    np.testing.assert_array_equal(again.x, result.x)


def test_an_xarray_keeps_its_order_and_a_mask_follows_its_names():
    y = xarray.DataArray(np.random.default_rng(1).random((3, 9, 9)), dims=["channel", "y", "x"])
    mask = 1 + y[0].transpose()
    x = recon.solve(y * mask, [{"type": "mask", "path": mask}], [RIDGE | {"lambda": 1e-9}]).x
    assert x.dims == y.dims
    np.testing.assert_allclose(x, y, atol=1e-3)


def test_an_xarray_brings_its_axes():
    _, y = scene((3, 16, 20))
    film = xarray.DataArray(y, dims=["time", "y", "x"])
    result = recon.solve(film, [BLUR], [TV], solver={"tolerance": 1e-7})
    assert result.x.dims == film.dims
    np.testing.assert_allclose(result.x[1], recon.solve(y[1], [BLUR], [TV], solver={"tolerance": 1e-7}).x, atol=1e-2)
    stack = xarray.DataArray(y, {"z": 3.0 * np.arange(3), "y": np.arange(16), "x": np.arange(20)}, ["z", "y", "x"])
    stated = recon.solve(y, regularizers=TV | {"spacing": [3, 1, 1]})
    np.testing.assert_allclose(recon.solve(stack, regularizers=TV | {"spacing": "auto"}).x, stated.x)


@pytest.mark.parametrize(
    ("y", "keys", "message"),
    [
        (np.ones(8), {"operators": [{"type": "blur", "sigmaa": 1}]}, 'did you mean "sigma"'),
        (np.array(["a"]), {}, "must hold numbers"),
        (np.ma.masked_less(np.arange(8.0), 1), {}, "NaN"),
        (np.ones(8), {"operators": [np.ones((3, 8))]}, "gives 3 values"),
        (np.ones(8), {"data": "poisson"}, "must be a dict"),
        (np.ones(8), {"data": np.ones(8)}, "must be a dict"),
        (np.ones(8), {"solver": {"tolerance": object()}}, "solver.tolerance is a object"),
    ],
)
def test_wrong_inputs(y, keys, message):
    with pytest.raises(recon.InputError, match=message) as caught:
        recon.solve(y, **keys)
    assert "--set" not in str(caught.value) and "/dev/" not in str(caught.value)


def test_warnings_and_the_report():
    with pytest.warns(recon.ReconWarning, match="limit"):
        result = recon.solve(scene()[1], [BLUR], [TV], solver={"max_iterations": 2}, report=True)
    assert not result.converged and "&lt;svg" in result._repr_html_()
    assert "sigma: " in recon.operators.blur.__doc__


ENDLESS = """
import signal, numpy as np, recon
from scipy.sparse.linalg import LinearOperator
def double(x):
    double.calls += 1
    if double.calls == 500:
        print("solving", flush=True)
    return gains * x
gains = np.random.rand(4096)
double.calls = 0
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it as ignored
operators = [{"type": "blur", "sigma": 2}, LinearOperator((4096, 4096), double, double)]
result = recon.solve(np.random.rand(64, 64), operators, [{"type": "tv", "lambda": 1e-4}],
                     solver={"tolerance": 0, "max_iterations": 2000000000})
print(result.status, result.x.shape)
"""


def start_endless():
    process = subprocess.Popen([sys.executable, "-c", ENDLESS], stdout=subprocess.PIPE, text=True)
    assert process.stdout.readline() == "solving\n"
    return process


def test_ctrl_c_returns_the_estimate():
    process = start_endless()
    process.send_signal(signal.SIGINT)
    assert process.communicate()[0] == "interrupted (64, 64)\n"


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_killing_python_leaves_nothing():
    before = set(Path("/dev/shm").glob("recon-*"))
    process = start_endless()
    (folder,) = set(Path("/dev/shm").glob("recon-*")) - before
    process.kill()
    process.communicate()

    def alive():
        for path in Path("/proc").glob("[0-9]*/environ"):
            try:
                yield os.fsencode(folder) in path.read_bytes()
            except OSError:
                continue

    for _ in range(6000):
        if not folder.exists() and not any(alive()):
            return
        time.sleep(0.01)
    pytest.fail(f"{folder}, or a process that uses it, is left")


def test_the_example_notebook(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(Path(__file__).parents[1] / "example.ipynb", 4)
    nbclient.execute(notebook, cwd=str(tmp_path), startup_timeout=600)
    assert "<iframe srcdoc" in json.dumps(notebook)


def test_complex_data_give_a_complex_result():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(12, 9)) + 1j * rng.normal(size=(12, 9))
    y = np.fft.fftshift(np.fft.fft2(np.fft.ifftshift(x), norm="ortho"))
    result = recon.solve(y, [{"type": "fourier"}], [{"type": "l1", "lambda": 0.5}], solver={"tolerance": 1e-9})
    np.testing.assert_allclose(result.x, x * np.maximum(0, 1 - 0.5 / abs(x)), atol=1e-4)


@pytest.mark.parametrize("imaginary", [0, 1j])
def test_own_matrix_on_complex_data(imaginary):
    rng = np.random.default_rng(1)
    a = rng.normal(size=(20, 7)) + imaginary * rng.normal(size=(20, 7))
    y = rng.normal(size=20) + 1j * rng.normal(size=20)
    result = recon.solve(y, [a], [{"type": "tikhonov", "lambda": 0.3}], solver={"tolerance": 1e-10})
    np.testing.assert_allclose(result.x, np.linalg.solve(a.conj().T @ a + 0.3 * np.eye(7), a.conj().T @ y), atol=1e-4)


def test_a_start_a_callback_and_the_residual():
    _, y = scene()
    y[3, 4], checks, keys = np.nan, [], {"input": {"ignore_missing": True}, "solver": {"tolerance": 1e-7}}
    result = recon.solve(y, BLUR, TV, callback=checks.append, **keys)
    np.testing.assert_allclose(result.residual, y - recon.simulate(result.x, BLUR), atol=1e-12)
    np.testing.assert_allclose(checks[-1].x, result.x, atol=1e-3)
    stopped = recon.solve(y, BLUR, TV, callback=lambda check: True, **keys)
    assert stopped.status == "interrupted" and stopped.iterations == checks[0].iteration
    keys["solver"] = {"max_iterations": 1, "type": "fista"}
    best = recon.solve(y, BLUR, RIDGE, **keys | {"solver": EXACT}).x
    near, far = (abs(recon.solve(y, BLUR, RIDGE, start=start, **keys).x - best).max() for start in (best, 5))
    assert near < 1e-5 and far > 0.01


def test_a_failing_callback_leaves_recon_usable():
    with pytest.raises(ZeroDivisionError):
        recon.solve(scene()[1], BLUR, TV, callback=lambda check: 1 / 0)
    assert recon.solve(scene()[1], BLUR, TV, callback=lambda check: recon.solve(check.x, [], TV)).converged


def test_one_process_serves_calls_and_follows_the_folder(tmp_path, monkeypatch):
    y = scene()[1]
    recon.solve(y, [], TV)
    (first,) = recon._process._idle[-1:]
    with pytest.raises(recon.InputError):
        recon.solve(y, [{"type": "nothing"}])
    np.testing.assert_allclose(recon.solve(y[:5], [], RIDGE).x, y[:5] / 1.5, atol=1e-3)
    assert recon._process._idle[-1] is first
    first.process.kill()
    first.process.wait()
    monkeypatch.chdir(tmp_path)
    recon.solve(y, [], TV, output={"path": "x.npy"})
    assert (tmp_path / "x.npy").exists() and not first.folder.exists()


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_forked_workers_have_processes_of_their_own():
    y = scene()[1]
    want = recon.solve(y, BLUR, TV).x
    with multiprocessing.get_context("fork").Pool(2) as pool:
        np.testing.assert_array_equal([r.x for r in pool.starmap(recon.solve, [(y, BLUR, TV)] * 6)], [want] * 6)
    np.testing.assert_array_equal(recon.solve(y, BLUR, TV).x, want)


def test_colour_pictures_are_solved_written_and_read(tmp_path):
    y = np.stack([scene()[1].clip(0, 1) * gain for gain in (1, 0.5, 0.1)], axis=-1)
    result = recon.solve(y, BLUR, TV)
    np.testing.assert_array_equal(result.x, recon.solve(y, BLUR, TV, input={"color": True}).x)
    recon.write(tmp_path / "-y.png", y, bits=16)
    np.testing.assert_allclose(recon.read(tmp_path / "-y.png"), y, atol=1e-5)
    assert recon.read(tmp_path / "-y.png", raw=True).max() == 65535
    with pytest.raises(recon.InputError, match="colour"):
        recon.read(tmp_path / "-y.png", colour=True)
    counts = np.round(255 * y).astype(np.uint8)
    for name in ("counts.png", "counts.npy"):
        recon.write(tmp_path / name, counts)
        np.testing.assert_array_equal(recon.read(tmp_path / name, raw=True), counts)
    assert "taken as a volume" in recon.solve(y, BLUR | {"sigma": [1, 1, 1]}, TV).warnings[0]
    assert recon.__version__ == importlib.metadata.version("recon")


def test_an_own_projector_takes_few_steps():
    row, column = (np.indices((48, 48)) - 23.5).reshape(2, -1)
    angles = np.arange(30)[:, None] * np.pi / 30
    at = column * np.cos(angles) - row * np.sin(angles) + 23.5
    for bins in (at, at.clip(0, 47)):
        weights = np.maximum(0, 1 - abs(bins[:, None] - np.arange(48)[:, None])).reshape(-1, 48 * 48)
        y = np.random.default_rng(0).normal(weights @ (np.hypot(row - 3, column) < 15), 0.2).reshape(30, 48)
        terms = [{"type": "tv", "lambda": 0.5}, "nonnegative"]
        assert recon.solve(y, scipy.sparse.csr_array(weights), terms, unknown={"shape": [48, 48]}).iterations <= 170
