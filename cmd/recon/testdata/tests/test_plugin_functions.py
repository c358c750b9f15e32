"""A Python plugin's smooth penalties, constraints, data terms and complex parameters."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest

PLUGIN = """
from typing import Annotated
import numpy as np, scipy.sparse, recon_plugin as rp

@rp.regularizer
def ridge(slope: float = 1.0):
    return rp.Penalty(lambda v: (v**2).sum() / 2, gradient=lambda v: slope * v, curvature=1)

@rp.regularizer(constraint=True)
def positive():
    return rp.Constraint(lambda v: v.clip(0))

@rp.data_term
def squares(y, weights):
    prox = lambda v, step: (v + step * weights * y) / (1 + step * weights)
    return rp.Penalty(lambda u: (weights * (u - y) ** 2).sum() / 2, prox)

@rp.data_term
def smooth(y, weights):
    value = lambda u: (weights * (u - y) ** 2).sum() / 2
    return rp.Penalty(value, gradient=lambda u: weights * (u - y), curvature=weights.max())

@rp.operator
def turn(shape, gains: Annotated[rp.Array | None, rp.Param(complex=True)] = None):
    return scipy.sparse.diags(np.full(np.prod(shape), 1j) if gains is None else gains.ravel())

rp.serve()
"""
RNG = np.random.default_rng(0)
Y = np.indices((40, 48))[1] // 12 % 2 + 0.1 * RNG.normal(size=(40, 48))


@pytest.fixture(autouse=True)
def plugin(recon):
    recon.plugins = str(Path.cwd())
    Path("recon-plugin-own").write_text(f"#!{sys.executable}" + PLUGIN)
    Path("recon-plugin-own").chmod(0o755)
    np.save("y.npy", Y)


def test_a_smooth_penalty_and_a_constraint(recon):
    terms = [{"type": "own/ridge", "lambda": 0.5}, {"type": "own/positive"}]
    recon.run("y.npy", "x.npy", tables={"regularizer": terms, "solver": {"tolerance": 1e-8}})
    np.testing.assert_allclose(np.load("x.npy"), Y.clip(0) / 1.5, atol=1e-3)


@pytest.mark.parametrize("term", ["own/squares", "own/smooth"])
def test_a_data_term_is_as_the_built_in_one(recon, term):
    np.save("w.npy", np.random.default_rng(1).integers(3, size=Y.shape))
    for kind, path in ((term, "own.npy"), ("l2", "l2.npy")):
        tables = {"data": {"type": kind, "weights": "w.npy"}, "regularizer": [{"type": "tv", "lambda": 0.1}]}
        recon.run("y.npy", path, tables=tables | {"solver": {"tolerance": 1e-6}})
    assert np.std(np.load("own.npy") - np.load("l2.npy")) < 2e-3
    recon.run("y.npy", "x.npy", tables={"data": {"type": term}, "regularizer": [{"type": "tv"}]})
    assert 0.04 < json.loads(recon("run", "p.toml", "--json"))["lambda"] < 0.4


def test_a_complex_parameter(recon):
    gains = np.exp(1j * Y)
    np.save("gains.npy", gains)
    np.save("z.npy", Y * gains)
    recon.run("z.npy", "x.npy", {"type": "own/turn", "gains": "gains.npy"})
    np.testing.assert_allclose(np.load("x.npy"), Y, atol=1e-4)


def test_the_check_and_the_lists(recon):
    assert "own/turn in complex float32" in recon("plugin", "check", "own")
    assert "gradient     FAILED" in recon("plugin", "check", "own/ridge", "--set", "slope=1.5", status=1)
    assert "own/squares" in recon("list", "data") and "data: own/smooth" in recon("plugin", "list")
