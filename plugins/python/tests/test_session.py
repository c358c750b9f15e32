import sys
from typing import Any

import numpy as np
import pylops
import pytest
from recon_plugin import Context, Observation, Operator, ParamError, Standard
from recon_plugin._declare import OperatorType
from recon_plugin._pb import recon_plugin_v1_pb2 as pb
from recon_plugin._session import Session
from recon_plugin._wire import CHUNK_SIZE, Blobs
from scipy import sparse
from scipy.sparse.linalg import LinearOperator


class Host:
    """Talks to a session in frames, as recon does."""

    def __init__(self, make: Any) -> None:
        self.session = Session([OperatorType(make, "op", None, None, ())])

    def ask(self, request: pb.Request, blobs: Blobs) -> tuple[pb.Reply, Blobs]:
        frames = list(self.session.answer_all(blobs.frames(pb.Frame(request=request))))
        assert all(len(frame.chunk) <= CHUNK_SIZE for frame in frames)
        return frames[0].reply, Blobs.receive(frames[0], iter(frames[1:]))

    def create(self, shape: tuple[int, ...], data: Any = None) -> pb.Reply:
        blobs = Blobs()
        measured = None if data is None else blobs.add_array(data, np.float32)
        arguments = pb.Arguments(type="op", precision=pb.ELEMENT_FLOAT32, data=measured)
        return self.ask(pb.Request(create=pb.Create(arguments=arguments, input=pb.Space(shape=shape))), blobs)[0]

    def apply(self, method: Any, values: Any) -> Any:
        blobs = Blobs()
        request = pb.Request(apply=pb.Apply(method=method, source=blobs.add_array(values, np.float32)))
        reply, received = self.ask(request, blobs)
        return reply.failure if reply.HasField("failure") else received.array(reply.array)


@pytest.mark.parametrize(
    ("made", "out_shape"),
    [
        (np.eye(6), [2, 3]),
        (np.ones((4, 6)), [4]),
        (sparse.csr_array(np.ones((4, 6))), [4]),
        (Operator(np.ones((4, 6)), out_shape=(2, 2)), [2, 2]),
        (pylops.Identity(6), [2, 3]),
        (pylops.Transpose((2, 3), (1, 0)), [3, 2]),
        (pylops.Gradient((2, 3)), [2, 2, 3]),
    ],
)
def test_shapes_and_methods(made: Any, out_shape: list[int]) -> None:
    host, x = Host(lambda shape: made), np.arange(6.0)
    assert host.create((2, 3)).created.out_shape == out_shape
    linear = getattr(made, "linear", made)
    y = np.ravel(linear @ x)
    np.testing.assert_allclose(host.apply(pb.METHOD_FORWARD, x), y)
    np.testing.assert_allclose(host.apply(pb.METHOD_ADJOINT, y), np.ravel(linear.T @ y))
    np.testing.assert_allclose(host.apply(pb.METHOD_NORMAL, x), np.ravel(linear.T @ y))


def test_large_arrays_cross_in_chunks() -> None:
    x = np.arange(CHUNK_SIZE + 3, dtype=np.float32)
    host = Host(lambda shape: pylops.Flip(shape))
    host.create(x.shape)
    np.testing.assert_array_equal(host.apply(pb.METHOD_FORWARD, x), x[::-1])


def test_data_come_on_demand_even_past_an_except() -> None:
    def make(shape: tuple[int, ...], context: Context) -> Any:
        try:
            return np.diag(context.data())
        except Exception:
            return np.eye(2)

    host = Host(make)
    assert host.create((2,)).failure.cause == pb.CAUSE_NEEDS_DATA
    host.create((2,), data=[3, 4])
    assert list(host.apply(pb.METHOD_FORWARD, [1, 1])) == [3, 4]


def refuse(shape: tuple[int, ...]) -> None:
    raise ParamError("shape", "it is odd")


@pytest.mark.parametrize(
    ("make", "cause", "text"),
    [
        (refuse, pb.CAUSE_INPUT, "it is odd"),
        (lambda shape: 1 / 0, pb.CAUSE_PLUGIN, "test_session.py"),
        (lambda shape: sys.exit("no licence"), pb.CAUSE_PLUGIN, "no licence"),
        (lambda shape: None, pb.CAUSE_PLUGIN, "must return a linear operator"),
        (lambda shape: np.eye(4), pb.CAUSE_PLUGIN, "takes 4 values, but its input has shape (3,)"),
        (lambda shape: Operator(np.eye(3), out_shape=(2,)), pb.CAUSE_PLUGIN, "gives 3 values"),
    ],
)
def test_faults_of_creation(make: Any, cause: int, text: str) -> None:
    failure = Host(make).create((3,)).failure
    assert failure.cause == cause
    assert text in failure.message + failure.detail


def test_complex_results_and_missing_adjoints_are_reported() -> None:
    host = Host(lambda shape: LinearOperator((3, 3), np.fft.fft))
    host.create((3,))
    assert "complex" in host.apply(pb.METHOD_FORWARD, [1, 2, 3]).message
    assert "rmatvec" in host.apply(pb.METHOD_ADJOINT, [1, 2, 3]).message


@pytest.mark.parametrize("background", [None, [3.0]])
def test_the_standard_method_gets_arrays_of_the_outputs_shape(background: Any) -> None:
    seen: list[Observation] = []
    method = Standard("doubling", lambda y: seen.append(y) or 2 * y.data.T)
    host, blobs = Host(lambda shape: Operator(pylops.Transpose(shape, (1, 0)), standard=method)), Blobs()
    assert host.create((2, 3)).created.standard
    data, weights = (blobs.add_array(values, np.float32) for values in (np.arange(6), np.arange(6) % 2))
    sent = None if background is None else blobs.add_array(background, np.float32)
    reply, received = host.ask(pb.Request(standard=pb.Standard(data=data, weights=weights, background=sent)), blobs)
    assert reply.method == "doubling"
    np.testing.assert_array_equal(received.array(reply.array), [0, 4, 8, 2, 6, 10])
    np.testing.assert_array_equal(seen[0].weights, [[0, 1]] * 3)
    np.testing.assert_array_equal(seen[0].background, background and np.full((3, 2), 3.0))
