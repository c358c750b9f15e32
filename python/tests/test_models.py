"""Holds sums, components, constraints and complex parts to CVXPY."""

import cvxpy as cp
import numpy as np
import pyproximal
import pytest
import recon
import scipy.ndimage

pytestmark = pytest.mark.filterwarnings("ignore::recon.ReconWarning")
rng = np.random.default_rng(0)
A, B, Y = rng.normal(size=(14, 9)), rng.normal(size=(14, 9)), rng.normal(size=14)
W, C, V = rng.random(9) * (np.arange(9) != 3), rng.normal(size=9), rng.random(14) * (np.arange(14) != 2)
L1, TV, EXACT = {"type": "l1", "lambda": 0.7}, {"type": "tv", "lambda": 0.7}, {"tolerance": 1e-9}


def matrix(a):
    return {"type": "matrix", "path": a}


def misfit(prediction, y=Y):
    return cp.sum_squares(prediction - y) / 2


def minimum(objective, *constraints):
    cp.Problem(cp.Minimize(objective), constraints).solve(cp.CLARABEL)


@pytest.mark.parametrize(
    ("regularizer", "penalty", "constraints"),
    [
        (L1 | {"weights": W}, lambda x: 0.7 * W @ cp.abs(x), None),
        (L1 | {"weights": W, "center": C}, lambda x: 0.7 * W @ cp.abs(x - C), None),
        (TV | {"center": C}, lambda x: 0.7 * cp.tv(x - C), None),
        (TV | {"weights": W}, lambda x: 0.7 * W[:-1] @ cp.abs(cp.diff(x)), None),
        ({"type": "tikhonov", "lambda": 2, "weights": W, "center": C}, lambda x: W @ cp.square(x - C), None),
        ({"type": "box", "min": -W / 5, "max": 0.1}, None, lambda x: [x >= -W / 5, x <= 0.1]),
        ({"type": "nonnegative", "center": C}, None, lambda x: [x >= C]),
        ({"type": "simplex"}, None, lambda x: [x >= 0, cp.sum(x) == 1]),
        ({"type": pyproximal.Euclidean(), "lambda": 2}, lambda x: 2 * cp.norm(x), None),
        (pyproximal.Box(-0.1, 0.05), None, lambda x: [x >= -0.1, x <= 0.05]),
    ],
)
def test_regularizers(regularizer, penalty, constraints):
    x = cp.Variable(9)
    minimum(misfit(A @ x) + (penalty(x) if penalty else 0), *(constraints(x) if constraints else ()))
    result = recon.solve(Y, matrix(A), regularizer, solver=EXACT)
    np.testing.assert_allclose(result.x, x.value, atol=2e-4)
    assert not result.lambdas


@pytest.mark.parametrize(("radius", "weights"), [(0, np.ones(9)), (0.8, np.ones(9)), (0.5, W), (0, W)])
def test_data_as_a_ball(radius, weights):
    x = cp.Variable(14)
    minimum(cp.norm1(x), cp.norm(cp.multiply(np.sqrt(weights), A.T @ x - C)) <= radius)
    data = {"type": "ball", "radius": radius, "weights": weights}
    np.testing.assert_allclose(recon.solve(C, matrix(A.T), "l1", data=data, solver=EXACT).x, x.value, atol=1e-3)


def test_one_ball_holds_all_frames():
    y = np.random.default_rng(1).normal(size=(3, 8, 9))
    x = recon.solve(y, [], "l1", data={"type": "ball", "radius": 4}, input={"axes": "TYX"}, solver=EXACT).x
    assert np.linalg.norm(x - y) == pytest.approx(4, 1e-3)


@pytest.mark.parametrize("wrap", [matrix, np.asarray])
@pytest.mark.parametrize("kind", ["sum", "stack", "adjoint"])
def test_groups_of_operators(kind, wrap):
    of, whole, y = {
        "sum": ([wrap(A), [wrap(B), {"type": "mask", "path": V}]], A + V[:, None] * B, Y),
        "stack": ([wrap(A), wrap(B)], np.vstack([A, B]), np.stack([Y, V])),
        "adjoint": (wrap(A.T), A, Y),
    }[kind]
    x = cp.Variable(9)
    minimum(misfit(whole @ x, y.ravel()) + 0.7 * cp.norm1(x))
    np.testing.assert_allclose(recon.solve(y, {"type": kind, "of": of}, L1, solver=EXACT).x, x.value, atol=2e-4)


@pytest.mark.parametrize("wrap", [matrix, np.asarray])
def test_components_with_a_penalty_on_their_sum(wrap):
    atoms, steps = cp.Variable(9), cp.Variable(14)
    total = A @ atoms + steps
    minimum(misfit(total) + 0.7 * cp.norm1(atoms) + 0.7 * cp.tv(steps) + 0.1 * cp.sum_squares(total), steps >= 0)
    parts = [{"name": "atoms", "operator": wrap(A), "regularizer": L1}]
    parts += [{"name": "steps", "regularizer": [TV, "nonnegative"]}]
    checks = []
    ridge = {"type": "tikhonov", "lambda": 0.2}
    result = recon.solve(Y, [], ridge, components=parts, solver=EXACT, callback=checks.append)
    np.testing.assert_allclose(result.components["atoms"], A @ atoms.value, atol=1e-3)
    np.testing.assert_allclose(result.components["steps"], steps.value, atol=1e-3)
    np.testing.assert_allclose([result.x, checks[-1].x], [total.value] * 2, atol=1e-3)


def test_an_own_operator_in_a_measurement():
    x = cp.Variable(9)
    minimum(misfit(A @ x) + 2 * misfit(B @ x, V) + 0.7 * cp.norm1(x))
    result = recon.solve(Y, A, L1, measurements=[{"input": V, "operator": B, "weight": 2}], solver=EXACT)
    np.testing.assert_allclose(result.x, x.value, atol=2e-4)


@pytest.mark.parametrize("real_data", [False, True])
def test_a_complex_matrix_and_mask(real_data):
    x, a, gains = cp.Variable(9, complex=True), A + 1j * B, np.exp(5j * V)
    y, prediction = (Y, cp.real(gains[:, None] * a @ x)) if real_data else (Y + 1j * V, gains[:, None] * a @ x)
    minimum(misfit(prediction, y) + 0.7 * cp.sum(cp.abs(x)))
    operators = [matrix(a), {"type": "mask", "path": gains}] + [{"type": "real_part"}] * real_data
    np.testing.assert_allclose(recon.solve(y, operators, L1, solver=EXACT).x, x.value, atol=1e-3)


def test_a_complex_kernel():
    random = np.random.default_rng(1)
    x, kernel = (random.normal(size=shape) + 1j * random.normal(size=shape) for shape in [(9, 12), (3, 5)])
    y = recon.simulate(x, {"type": "convolution", "kernel": kernel, "boundary": "periodic"})
    np.testing.assert_allclose(y, scipy.ndimage.convolve(x, kernel, mode="wrap"), atol=1e-10)


def test_real_data_invent_no_imaginary_part():
    y = 1.0 + np.indices((20, 24))[1] // 8
    assert abs(recon.solve(y, {"type": "real_part"}, TV).x.imag).max() < 1e-6


@pytest.mark.parametrize(
    "penalty",
    [
        {"type": "swagger", "structure": "neighborhood", "radius": 1, "lambda": 0.5},
        {"type": "group", "axis": 1, "lambda": 0.5},
        {"type": "graph", "edges": "grid", "lambda": 0.3},
    ],
)
def test_structured_penalties_act_on_the_modulus(penalty):
    random = np.random.default_rng(2)
    y, phase = random.random((6, 7)), np.exp(2j * np.pi * random.random((6, 7)))
    real, turned = (recon.solve(data, [], penalty, solver={"tolerance": 1e-7}) for data in (y, y * phase))
    assert turned.objective == pytest.approx(real.objective, 0.02)
    np.testing.assert_allclose(turned.x, abs(turned.x) * phase, atol=1e-3)


@pytest.mark.parametrize("order", [1, -1])
def test_two_constraints_hold_together(order):
    result = recon.solve(np.array([1, 0.5, 0.2, 0]), [], [{"type": "simplex"}, {"type": "box", "max": 0.3}][::order])
    np.testing.assert_allclose(result.x, [0.3, 0.3, 0.3, 0.1], atol=0.01)
    assert result.x.max() <= 0.3 and result.x.sum() == pytest.approx(1)


def test_constraints_that_cannot_be_met_are_named():
    keys = {"data": {"type": "ball", "radius": 0.1}, "solver": {"max_iterations": 300}}
    missed = recon.solve(-W, [], ["l1", "nonnegative"], **keys)
    assert "misses the constraint ball" in " ".join(missed.warnings) and not missed.certified
    assert "misses" not in " ".join(recon.solve(W, [], ["l1", "nonnegative"], **keys).warnings)


@pytest.mark.parametrize("axes", ["CYX", "TYX"])
def test_constraints_that_tie_frames_or_channels(axes):
    y, keys = np.random.default_rng(1).random((4, 4, 5)), {"input": {"axes": axes}, "solver": EXACT}
    for axis in (0, 1):
        np.testing.assert_allclose(recon.solve(y, [], {"type": "simplex", "axis": axis}, **keys).x.sum(axis), 1)
    x = recon.solve(100 * y, [], pyproximal.EuclideanBall(0, 50), **keys).x
    assert np.linalg.norm(x) == pytest.approx(50)


def test_weights_that_differ_in_a_group_or_suit_no_term():
    x, y, w = cp.Variable((3, 3)), C.reshape(3, 3), W.reshape(3, 3)
    minimum(misfit(x, y) + 0.7 * cp.sum(cp.norm(cp.multiply(w, x), axis=1)))
    result = recon.solve(y, [], {"type": "group", "axis": 1, "lambda": 0.7, "weights": w}, solver=EXACT)
    np.testing.assert_allclose(result.x, x.value, atol=2e-4)
    for kind in ("p_shrinkage", pyproximal.L2()):
        with pytest.raises(recon.InputError, match="cannot be weighted"):
            recon.solve(C, [], {"type": kind, "lambda": 0.1, "weights": W})


@pytest.mark.parametrize(("penalty", "y"), [({"type": "log_tv", "delta": 0.5}, W), (L1, W + 1j * C)])
def test_a_center_shifts_the_result(penalty, y):
    shifted = recon.solve(y + C, [], penalty | {"lambda": 0.1, "center": C}, solver=EXACT).x
    np.testing.assert_allclose(shifted - C, recon.solve(y, [], penalty | {"lambda": 0.1}, solver=EXACT).x, atol=1e-3)


def test_real_weights_reach_the_margin_of_a_complex_unknown():
    y = np.outer(Y, C) + 1j * np.outer(V, W)
    blur = {"type": "convolution", "kernel": np.ones((3, 3)) / 9, "boundary": "open"}
    weighted = recon.solve(y, blur, L1 | {"lambda": 0.1, "weights": np.full(y.shape, 2)}, solver={"tolerance": 1e-6})
    assert weighted.objective == pytest.approx(recon.solve(y, blur, L1 | {"lambda": 0.2}).objective, 2e-3)


def test_bounds_hold_exactly_on_a_sum_of_components():
    parts = [{"name": "a", "regularizer": L1 | {"lambda": 0.1}}, {"name": "b", "regularizer": TV | {"lambda": 0.1}}]
    assert recon.solve(Y, [], "nonnegative", components=parts, solver={"max_iterations": 7}).x.min() >= 0


def test_ssr_acts_on_the_modulus():
    y = np.random.default_rng(3).random((12, 16)) ** 8
    real, turned = (recon.solve(y * phase, [], {"type": "ssr", "lambda": 1}).x for phase in (1, np.exp(1j)))
    np.testing.assert_allclose(turned, real * np.exp(1j), atol=0.02)


def test_a_real_scene_is_simulated_through_complex_parts():
    x, turn = rng.normal(size=9), np.exp(1j * C)
    both = {"type": "sum", "of": [{"type": "mask", "path": W}, {"type": "mask", "path": turn}]}
    np.testing.assert_allclose(recon.simulate(x, both), (W + turn) * x, atol=1e-12)
    np.testing.assert_allclose(recon.simulate(x, A + 1j * B), (A + 1j * B) @ x, atol=1e-12)
