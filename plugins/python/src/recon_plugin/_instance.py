"""Answers the requests that go to one operator."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _complex, _traits
from ._api import Observation, Operator, Output, Shape, Solution, Table
from ._pb import recon_plugin_v1_pb2 as pb
from ._picture import encode_png
from ._wire import Blobs, real


class Instance:
    """An operator that a plugin's function returned, with its shapes."""

    def __init__(
        self, made: Any, in_shape: Shape, dtype: np.dtype[Any], outputs: Mapping[str, Output], is_complex: bool = False
    ) -> None:
        self.offers = made if isinstance(made, Operator) else Operator(made)
        self.dtype, self.outputs = dtype, outputs
        self.forward, self.adjoint = _methods(self.offers.linear)
        self.parts: Shape = (2,) if is_complex else ()
        self.in_shape, self.out_shape = in_shape + self.parts, _out_shape(self.offers, in_shape) + self.parts
        if is_complex and np.dtype(getattr(self.offers.linear, "dtype", complex)).kind != "c":
            self.forward, self.adjoint = _complex.on_parts(self.forward), _complex.on_parts(self.adjoint)

    def shapes(self, method: int) -> tuple[Shape, Shape]:
        """Returns the shapes of a method's source and result."""
        source = self.out_shape if method == pb.METHOD_ADJOINT else self.in_shape
        return source, self.out_shape if method == pb.METHOD_FORWARD else self.in_shape

    def apply(self, method: int, source: NDArray[Any]) -> NDArray[Any]:
        """Maps a flat array to a flat array."""
        if self.offers.precision == "float32":
            source = source.astype(np.float32, copy=False)
        pairs, source = source, _complex.from_pairs(source) if self.parts else source
        if method == pb.METHOD_FORWARD:
            result = self.forward(source)
        elif method == pb.METHOD_ADJOINT:
            result = self.adjoint(source)
        elif self.offers.normal is not None:
            result = self.offers.normal(source)
        else:
            return self.apply(pb.METHOD_ADJOINT, self.apply(pb.METHOD_FORWARD, pairs))
        return self._flattened(result, self.shapes(method)[1])

    def _flattened(self, result: Any, shape: Shape) -> NDArray[Any]:
        """Checks what the author's code returned, and gives it as the protocol's flat, real array."""
        array, shape = (np.asarray(result), shape[:-1]) if self.parts else (real(result), shape)
        if array.shape not in (shape, (math.prod(shape),), (math.prod(shape), 1)):
            raise ValueError(f"the result has shape {array.shape}, but must have shape {shape} or be that flattened")
        return (_complex.to_pairs(array, self.dtype) if self.parts else array).reshape(-1)

    def created(self, out: Blobs, can_share: bool) -> pb.Created:
        offers = self.offers
        window_start, window_shape = offers.window or ((), ())
        if offers.window and self.parts:
            window_start, window_shape = (*window_start, 0), (*window_shape, 2)
        missing = self.outputs.keys() - offers.products.keys()
        return pb.Created(
            out_shape=self.out_shape,
            norm_bound=None if offers.norm_bound is None else float(offers.norm_bound),
            sign=_sign(offers),
            window_start=window_start,
            window_shape=window_shape,
            waveforms=[out.add_array(waveform, self.dtype) for waveform in offers.waveforms if not self.parts],
            normal=True,
            float32_only=offers.precision == "float32",
            share=can_share,
            structure=bool(offers.structures) and not self.parts,
            columns=offers.column is not None and not self.parts,
            spectrum=offers.spectrum is not None and not self.parts,
            standard=offers.standard is not None,
            invert=offers.inverse is not None,
            domain=_traits.encode_domain(offers.domain),
            identity=offers.identity,
            outliers=offers.outliers,
            traits=_traits.offered(offers, bool(self.parts)),
            workspace=offers.workspace,
            produce=bool(offers.products),
            unavailable=dict.fromkeys(missing, "the operator does not make this output with these settings"),
        )

    def _through(
        self, function: Callable[[Any], Any] | None, source: NDArray[Any], shape: Shape, out: Blobs
    ) -> pb.Reply:
        """Replies with an array of this shape that the author's function makes of a flat one."""
        assert function is not None
        result = function(_complex.from_pairs(source) if self.parts else source.reshape(-1))
        return pb.Reply(array=out.add_array(self._flattened(result, shape), self.dtype))

    def invert(self, request: pb.Invert, given: Blobs, out: Blobs) -> pb.Reply:
        return self._through(self.offers.inverse, given.array(request.data), self.in_shape, out)

    def ask(self, request: pb.Ask, given: Blobs, out: Blobs) -> tuple[pb.Reply, "Instance | None"]:
        """Returns the reply, and the operator that the trait gives, if it gives one."""
        offers = self.offers
        match request.trait:
            case pb.TRAIT_UNMASK if offers.unmask:
                rest, gains = offers.unmask()
                spread = np.broadcast_to(real(gains), self.out_shape[: len(self.out_shape) - len(self.parts)])
                reply = pb.Reply(array=out.add_array(np.repeat(spread, math.prod(self.parts)), self.dtype))
                return self._derived(reply, rest, self.in_shape[: len(self.in_shape) - len(self.parts)])
            case pb.TRAIT_SAMPLE if offers.sample:
                if (sample := offers.sample(request.number)) is None:
                    return pb.Reply(), None
                reply = pb.Reply(start=(*sample.start, *(0 for _ in self.parts)))
                return self._derived(reply, sample.operator, tuple(sample.in_shape))
            case pb.TRAIT_PHYSICAL:
                source = given.array(request.source).reshape(-1, *self.parts)  # only the part under the data
                return self._through(offers.physical, source, source.shape, out), None
            case pb.TRAIT_COSINE_GAINS if offers.cosine_gains is not None:
                return pb.Reply(array=out.add_array(offers.cosine_gains, self.dtype)), None
            case pb.TRAIT_KERNEL if offers.kernel is not None:
                return pb.Reply(array=out.add_array(offers.kernel, self.dtype)), None
            case pb.TRAIT_ROW_GAINS if offers.row_gains is not None:
                return pb.Reply(array=out.add_array(offers.row_gains, np.float64)), None
            case pb.TRAIT_BAND if offers.band:
                return pb.Reply(value=offers.band.reach), None
            case pb.TRAIT_GRAM if offers.band:
                return pb.Reply(array=out.add_array(offers.band.row(request.number), np.float64)), None
            case pb.TRAIT_STANDARD_WORKSPACE if offers.standard:
                return pb.Reply(value=offers.standard.workspace), None
            case pb.TRAIT_DOUBTS if offers.doubts:
                return pb.Reply(warnings=offers.doubts(_solution(request.solved, given))), None
        raise NotImplementedError("the operator does not offer this trait")

    def _derived(self, reply: pb.Reply, made: Any, in_shape: Shape) -> tuple[pb.Reply, "Instance | None"]:
        if made is None:
            return reply, None
        derived = Instance(made, in_shape, self.dtype, {}, bool(self.parts))
        reply.shape.extend(derived.in_shape)
        return reply, derived

    def structure(self, request: pb.Structure, out: Blobs) -> pb.Reply:
        matrix = self.offers.structures.get(request.name)
        if matrix is None:
            return pb.Reply()
        return pb.Reply(sparse=out.add_sparse(matrix() if callable(matrix) else matrix, self.dtype))

    def columns(self, request: pb.Columns, out: Blobs) -> pb.Reply:
        assert self.offers.column is not None
        columns = [np.ravel(self.offers.column(request.first + j)) for j in range(request.count)]
        return pb.Reply(array=out.add_array(columns, self.dtype))

    def spectrum(self, request: pb.Spectrum, out: Blobs) -> pb.Reply:
        assert self.offers.spectrum is not None
        found = self.offers.spectrum("cosine" if request.basis == pb.BASIS_COSINE else "fourier", tuple(request.grid))
        if found is None:
            return pb.Reply(fit=pb.FIT_NONE)
        gains = None if request.fit_only else out.add_array(found.gains, self.dtype)
        return pb.Reply(fit=f"FIT_{found.fit.upper()}", array=gains)

    def standard(self, request: pb.Standard, given: Blobs, out: Blobs) -> pb.Reply:
        assert self.offers.standard is not None
        data = given.array(request.data).reshape(self.out_shape)
        weights = given.array(request.weights).reshape(self.out_shape) if request.HasField("weights") else None
        background = given.array(request.background) if request.HasField("background") else None
        if background is not None:
            background = np.broadcast_to(background, data.size).reshape(self.out_shape)
        if self.parts:
            data = _complex.from_pairs(data).reshape(self.out_shape[:-1])
            weights = None if weights is None else weights[..., 0]
        image = self.offers.standard.image(Observation(data, weights, background))
        flat = self._flattened(image, self.in_shape)
        return pb.Reply(array=out.add_array(flat, self.dtype), method=self.offers.standard.name)

    def produce(self, request: pb.Produce, given: Blobs, out: Blobs) -> pb.Reply:
        made = self.offers.products[request.name](_solution(request, given))
        if isinstance(made, Table):
            rows = made.rows if np.size(made.rows) else np.empty((0, len(made.columns)))
            return pb.Reply(array=out.add_array(rows, np.float64), column_names=made.columns)
        if self.outputs[request.name].picture:
            return pb.Reply(png=out.add_bytes(encode_png(made)))
        return pb.Reply(array=out.add_array(made, np.float64))


def _solution(request: pb.Produce, given: Blobs) -> Solution:
    data = given.array(request.data)
    weights = given.array(request.weights).reshape(data.shape) if request.HasField("weights") else None
    predicted = given.array(request.predicted).reshape(data.shape) if request.HasField("predicted") else None
    return Solution(given.array(request.x), data, weights, predicted)


def _sign(offers: Operator) -> pb.Sign:
    nonnegative, linear = offers.nonnegative, offers.linear
    if nonnegative is None and (isinstance(linear, np.ndarray) or hasattr(linear, "nnz")):
        entries = np.asarray(linear) if isinstance(linear, np.ndarray) else linear.tocsr().data
        nonnegative = entries.dtype.kind != "c" and not (entries < 0).any()
    if nonnegative is None:
        return pb.SIGN_UNKNOWN
    return pb.SIGN_NO_NEGATIVE_ENTRY if nonnegative else pb.SIGN_HAS_NEGATIVE_ENTRY


def _methods(linear: Any) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
    if hasattr(linear, "matvec") and hasattr(linear, "rmatvec"):
        return linear.matvec, linear.rmatvec
    if getattr(linear, "ndim", None) == 2:
        matrix = np.asarray(linear) if isinstance(linear, np.ndarray) else linear
        return matrix.dot, (matrix.conj() if matrix.dtype.kind == "c" else matrix).T.dot
    raise TypeError(f"the function returned a {type(linear).__name__}, but must return a linear operator or a matrix")


def _out_shape(offers: Operator, in_shape: Shape) -> Shape:
    rows, cols = map(int, offers.linear.shape)
    if cols != math.prod(in_shape):
        raise ValueError(f"the operator takes {cols} values, but its input has shape {in_shape}")
    stated = offers.out_shape if offers.out_shape is not None else getattr(offers.linear, "dimsd", (rows,))
    shape = tuple(map(int, stated))
    if math.prod(shape) != rows:
        raise ValueError(f"the operator gives {rows} values, but its output has shape {shape}")
    # PyLops says (n,) for an operator that was told of no axes at all.
    shapeless = offers.out_shape is None and len(shape) == len(getattr(offers.linear, "dims", (cols,))) == 1
    return in_shape if shapeless and rows == cols else shape
