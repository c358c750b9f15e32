"""The plugin's process: the handshake, the gRPC server, and the end."""

import contextlib
import faulthandler
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from urllib.parse import quote

import grpc

from . import _formats, _priors, _stages
from ._declare import OperatorType, registry
from ._identity import code_hash
from ._pb import recon_plugin_v1_pb2 as pb
from ._session import Session
from ._signals import outlast_signals, protect_workers

PROTOCOL_VERSION = 1

# Each live operator holds a thread, and threads are made only as needed.
_MAX_SESSIONS = 4096
_EXIT_SECONDS = 0.5

# A plugin may start its pool before it serves, and a spawned worker only imports it.
if os.environ.get("RECON_PLUGIN") == "operators":
    protect_workers()
    # gRPC's fork handlers restart its threads in a forked worker, where they can crash it.
    os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")


def serve(*, version: str = "") -> None:
    """Serves the declared parts, and returns once recon has finished or died.

    The version is the plugin's own, which recon lists and records.
    """
    if os.environ.get("RECON_PLUGIN") != "operators":
        print(f'this is a plugin, which recon starts; try "recon plugin check {sys.argv[0]}"', file=sys.stderr)
        sys.exit(2)
    faulthandler.enable()
    outlast_signals()
    address = Path(os.environ["PLUGIN_UNIX_SOCKET_DIR"], "plugin")
    kinds = (*registry, *_priors.registry, *_priors.data_registry, *(stage.kind for stage in _stages.registry))
    functions = [*(kind.make for kind in kinds), *(kind.open for kind in _formats.registry)]
    code = code_hash(str(getattr(function, "__module__", "")) for function in functions)
    server = make_server(
        registry, _priors.registry, version, code, _stages.registry, _formats.registry, _priors.data_registry
    )
    server.add_insecure_port("unix:" + quote(address.as_posix(), safe="/:"))
    server.start()
    try:
        os.write(1, f"1|{PROTOCOL_VERSION}|unix|{address}|grpc\n".encode())
        while os.read(0, 1024):  # the host never writes, so this returns when it closes or dies
            pass
    finally:
        _stop(server, address)


def make_server(
    operators: list[OperatorType],
    regularizers: list[OperatorType],
    version: str = "",
    code: str = "",
    stages: Sequence[_stages.StageType] = (),
    formats: Sequence[_formats.FormatType] = (),
    data_terms: Sequence[OperatorType] = (),
) -> grpc.Server:
    def describe(_request: pb.DescribeRequest, _context: object) -> pb.Description:
        priors = [pb.RegularizerType(declaration=kind.message, **kind.flags) for kind in regularizers]
        return pb.Description(
            version=version,
            code=code,
            operators=[kind.message for kind in operators],
            regularizers=priors,
            data_terms=[pb.DataTermType(declaration=kind.message, **kind.flags) for kind in data_terms],
            stages=[stage.message for stage in stages],
            formats=[kind.message for kind in formats],
            templates=_formats.templates,
        )

    def session(frames: Iterator[pb.Frame], _context: object) -> Iterator[pb.Frame]:
        return Session(operators, regularizers, (stage.kind for stage in stages), formats, data_terms).answer_all(
            frames
        )

    methods: dict[str, grpc.RpcMethodHandler[Any, Any]] = {
        "Describe": grpc.unary_unary_rpc_method_handler(
            describe, pb.DescribeRequest.FromString, pb.Description.SerializeToString
        ),
        "Session": grpc.stream_stream_rpc_method_handler(session, pb.Frame.FromString, pb.Frame.SerializeToString),
    }
    return grpc.server(
        ThreadPoolExecutor(_MAX_SESSIONS),
        handlers=[grpc.method_handlers_generic_handler("recon.plugin.v1.Operators", methods)],
        options=[("grpc.max_receive_message_length", -1)],
    )


def _stop(server: grpc.Server, address: Path) -> None:
    # Python would wait for ever on a thread that is stuck in an operator.
    deadline = threading.Timer(_EXIT_SECONDS, os._exit, [0])
    deadline.daemon = True
    deadline.start()
    server.stop(None)
    with contextlib.suppress(OSError):
        address.unlink(missing_ok=True)
        address.parent.rmdir()
