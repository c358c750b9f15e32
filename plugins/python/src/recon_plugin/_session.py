"""Answers the requests of one stream."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from . import _complex, _shared, _stages
from ._api import Array, Axes, Context, ParamError
from ._axes import decode_axes, encode_axes
from ._declare import OperatorType
from ._failure import NeedsData, failure_of
from ._formats import FormatType, OpenFile
from ._instance import Instance
from ._pb import recon_plugin_v1_pb2 as pb
from ._priors import Prior
from ._wire import DTYPES, Blobs


class Session:
    """Holds at most one operator, regularizer, data term or file."""

    def __init__(
        self,
        types: Iterable[OperatorType],
        regularizers: Iterable[OperatorType] = (),
        stages: Iterable[OperatorType] = (),
        formats: Iterable[FormatType] = (),
        data_terms: Iterable[OperatorType] = (),
    ) -> None:
        self.data_terms = {kind.message.name: kind for kind in data_terms}
        self.formats = {kind.message.name: kind for kind in formats}
        self.stages = {kind.message.name: kind for kind in stages}
        self.types = {kind.message.name: kind for kind in types}
        self.regularizers = {kind.message.name: kind for kind in regularizers}
        self.instance: Instance | Prior | OpenFile | None = None
        self.warnings: list[str] = []

    def answer_all(self, frames: Iterator[pb.Frame]) -> Iterator[pb.Frame]:
        try:
            yield from self._answer_each(frames)
        finally:
            if isinstance(self.instance, OpenFile):
                self.instance.close()

    def _answer_each(self, frames: Iterator[pb.Frame]) -> Iterator[pb.Frame]:
        for frame in frames:
            given, out = Blobs.receive(frame, frames), Blobs()
            self.warnings = []
            try:
                reply = self._answer(frame.request, given, out)
                reply.warnings.extend(map(str, self.warnings))
            except BaseException as error:  # even sys.exit must reach the user
                reply, out = pb.Reply(failure=failure_of(error)), Blobs()
            yield from out.frames(pb.Frame(reply=reply))

    def _answer(self, request: pb.Request, given: Blobs, out: Blobs) -> pb.Reply:
        match request.WhichOneof("request"), self.instance:
            case "open", _:
                self.instance = OpenFile(self.formats[request.open.format], request.open)
                return self.instance.describe()
            case "read", OpenFile() as file:
                return file.read(request.read, out)
            case "in_shape", _:
                return self._in_shape(request.in_shape, given)
            case "measure", _:
                return self._measure(request.measure, given, out)
            case "axes", _:
                return self._axes(request.axes, given)
            case "estimate", _:
                return self._estimate(request.estimate, given, out)
            case "gains", _:
                values, context = self._read(request.gains.arguments, pb.Space(), given)
                gains = self.types[request.gains.arguments.type].call_gains(values, context)
                return pb.Reply(array=out.add_array(gains, context.dtype))
            case "prepare", _:
                arguments, space = request.prepare.arguments, request.prepare.space
                change = self.stages[arguments.type].create((), *self._read(arguments, space, given))
                return _stages.prepare(change, request.prepare, given, out)
            case "create", _ if request.create.arguments.regularizer:
                return self._create_regularizer(request.create, given)
            case "create", _ if request.create.arguments.data_term:
                return self._create_data_term(request.create, given)
            case "evaluate", Prior() as prior:
                return prior.evaluate(request.evaluate, given, out)
            case "create", _:
                return self._create(request.create, given, out)
            case "apply", Instance() as instance:
                result = instance.apply(request.apply.method, given.array(request.apply.source).reshape(-1))
                return pb.Reply(array=out.add_array(result, instance.dtype))
            case "share", Instance() as instance:
                _shared.share(instance, request.share)
                return pb.Reply()
            case "invert", Instance() as instance:
                return instance.invert(request.invert, given, out)
            case "ask", Instance() as instance:
                reply, derived = instance.ask(request.ask, given, out)
                if derived and request.ask.replace:
                    self.instance = derived
                    reply.created.CopyFrom(derived.created(out, _shared.SUPPORTED))
                return reply
            case "structure", Instance() as instance:
                return instance.structure(request.structure, out)
            case "columns", Instance() as instance:
                return instance.columns(request.columns, out)
            case "spectrum", Instance() as instance:
                return instance.spectrum(request.spectrum, out)
            case "standard", Instance() as instance:
                return instance.standard(request.standard, given, out)
            case "produce", Instance() as instance:
                return instance.produce(request.produce, given, out)
        raise NotImplementedError("the request is unknown to this plugin, or came before its operator")

    def _in_shape(self, request: pb.InShape, given: Blobs) -> pb.Reply:
        kind = self.types[request.arguments.type]
        assert kind.in_shape is not None
        out = request.out
        shape = kind.call(kind.in_shape, _complex.shape_of(out), *self._read(request.arguments, out, given))
        return pb.Reply(shape=(*shape, 2) if _complex.is_complex(out) else shape)

    def _axes(self, request: pb.Axes, given: Blobs) -> pb.Reply:
        kind, spaces = self.types[request.arguments.type], (request.input, request.output)
        assert kind.axes is not None
        known = Axes(decode_axes(spaces[0]), decode_axes(spaces[1]), tuple(spaces[0].shape), tuple(spaces[1].shape))
        kind.call(kind.axes, known, *self._read(request.arguments, request.output, given))
        return pb.Reply(in_axes=encode_axes(known.input), out_axes=encode_axes(known.output))

    def _estimate(self, request: pb.Estimate, given: Blobs, out: Blobs) -> pb.Reply:
        kind = (self.stages if request.arguments.stage else self.types)[request.arguments.type]
        assert kind.estimate is not None
        values, context = self._read(request.arguments, request.data, given)
        found = kind.call(kind.estimate, _complex.shape_of(request.data), values, context) or {}
        if unknown := found.keys() - kind.hints.keys():
            raise ValueError(f"the estimate gives {min(unknown)!r}, which is no parameter")
        kept = {key: value for key, value in found.items() if value is not None}
        return pb.Reply(
            estimates={key: out.add_value(value, kind.hints[key].kind, context.dtype) for key, value in kept.items()},
            removed=found.keys() - kept.keys(),
        )

    def _measure(self, request: pb.Measure, given: Blobs, out: Blobs) -> pb.Reply:
        kind, recorded = self.types[request.arguments.type], given.array(request.recorded)
        assert kind.measure is not None
        measured = kind.call(kind.measure, recorded, *self._read(request.arguments, pb.Space(), given))
        data, weights = measured if isinstance(measured, tuple) else (measured, None)
        return pb.Reply(
            array=out.add_array(data, recorded.dtype),
            weights=None if weights is None else out.add_array(weights, recorded.dtype),
        )

    def _create(self, request: pb.Create, given: Blobs, out: Blobs) -> pb.Reply:
        kind, shape = self.types[request.arguments.type], _complex.shape_of(request.input)
        values, context = self._read(request.arguments, request.input, given)
        made = kind.create(shape, values, context)
        self.instance = Instance(made, shape, context.dtype, kind.outputs, _complex.is_complex(request.input))
        if self.instance.offers.physical and not request.knows_traits:
            raise ParamError("", "it needs a newer recon, which can write its result in other terms than its unknown")
        return pb.Reply(created=self.instance.created(out, _shared.SUPPORTED))

    def _create_regularizer(self, request: pb.Create, given: Blobs) -> pb.Reply:
        kind, shape = self.regularizers[request.arguments.type], _complex.shape_of(request.input)
        values, context = self._read(request.arguments, request.input, given)
        self.instance = Prior(
            kind.create(shape, values, context), shape, context.dtype, _complex.is_complex(request.input)
        )
        return pb.Reply(created=self.instance.created())

    def _create_data_term(self, request: pb.Create, given: Blobs) -> pb.Reply:
        y = given.array(request.observed)
        weights = given.array(request.weights).reshape(y.shape) if request.HasField("weights") else np.ones_like(y)
        values, context = self._read(request.arguments, request.input, given)
        make = self.data_terms[request.arguments.type].create(y.shape, values, context)
        self.instance = Prior(make(y, weights), y.shape, context.dtype)
        return pb.Reply(created=self.instance.created())

    def _read(self, arguments: pb.Arguments, space: pb.Space, given: Blobs) -> tuple[dict[str, Any], Context]:
        def data() -> Array:
            if arguments.HasField("data"):
                values = given.array(arguments.data)
                return _complex.from_pairs(values).reshape(values.shape[:-1]) if _complex.is_complex(space) else values
            if arguments.HasField("no_data"):
                raise ParamError("", arguments.no_data)
            raise NeedsData

        context = Context(
            dtype=DTYPES[arguments.precision],
            color=space.color and not _complex.is_complex(space),
            sample_interval=space.sample_interval,
            simulation=arguments.simulation,
            followed=arguments.followed,
            data=data,
            warn=self.warnings.append,
            axes=decode_axes(space)[: len(_complex.shape_of(space))],
            param_axes={key: decode_axes(s)[: len(_complex.shape_of(s))] for key, s in arguments.spaces.items()},
        )
        values = {key: given.value(value) for key, value in arguments.values.items()}
        for key, described in arguments.spaces.items():
            if _complex.is_complex(described):
                values[key] = _complex.from_pairs(values[key]).reshape(_complex.shape_of(described))
        return values, context
