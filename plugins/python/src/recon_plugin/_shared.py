"""Answers an operator's calls through shared memory."""

import contextlib
import math
import mmap
import os
import socket
import struct
import threading

import numpy as np

from ._failure import failure_of
from ._instance import Instance
from ._pb import recon_plugin_v1_pb2 as pb

SUPPORTED = hasattr(socket, "recv_fds") and hasattr(socket, "AF_UNIX")

_DONE = struct.pack("<I", 0)


def share(instance: Instance, layout: pb.Share) -> None:
    """Connects to the host, and serves calls in a new thread until it hangs up."""
    with contextlib.ExitStack() as on_error:
        signals = on_error.enter_context(socket.socket(socket.AF_UNIX))
        signals.settimeout(None)
        signals.connect(layout.socket)
        threading.Thread(target=_serve, args=(instance, layout, signals), daemon=True).start()
        on_error.pop_all()


def _map(signals: socket.socket, size: int) -> mmap.mmap:
    _, descriptors, _, _ = socket.recv_fds(signals, 1, 1)
    if not descriptors:
        raise ConnectionError("the host sent no memory")
    try:
        return mmap.mmap(descriptors[0], size)
    finally:
        os.close(descriptors[0])


def _serve(instance: Instance, layout: pb.Share, signals: socket.socket) -> None:
    # After a hang-up the host goes on with chunks, or is done.
    with signals, contextlib.suppress(OSError):
        memory, views = _map(signals, layout.size), {}
        for method in (pb.METHOD_FORWARD, pb.METHOD_ADJOINT, pb.METHOD_NORMAL):
            n, m = map(math.prod, instance.shapes(method))
            source = np.frombuffer(memory, instance.dtype, n)
            views[int(method)] = source, np.frombuffer(memory, instance.dtype, m, layout.result_offset)
        signals.sendall(_DONE)
        while signal := signals.recv(1):
            answer = _DONE
            try:
                source, result = views[signal[0]]
                np.copyto(result, instance.apply(signal[0], source.view()))
            except BaseException as error:  # even sys.exit must reach the user
                failure = failure_of(error).SerializeToString()
                answer = struct.pack("<I", len(failure)) + failure
            signals.sendall(answer)
