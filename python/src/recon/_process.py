"""One run of the recon command, through its hidden subcommand "call"."""

import contextlib
import functools
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import threading
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import save
from ._errors import InputError, ReconError
from ._tables import Table, plain

MEMORY_FOLDER = "/dev/shm"
# Beside its arrays, a call may put a report there.
SPARE_BYTES = 32 << 20
# This is the most that Linux usually allows.
PIPE_BYTES = 1 << 20


@functools.cache
def command() -> str:
    """Return the recon that was installed with this package."""
    name, here = "recon.exe" if os.name == "nt" else "recon", Path(__file__).parent.parent
    if here == Path(sysconfig.get_path("platlib")):
        candidates = [Path(sysconfig.get_path("scripts"), name)]
    else:  # pip's --user or --target, or another environment
        files = import_module("importlib.metadata").files("recon") or []
        candidates = [here / "bin" / name, *(Path(file.locate()) for file in files if file.name == name)]
    for path in candidates:
        if path.is_file():
            return str(path)
    raise ReconError(f"the command {name} is missing from this installation; install the package again")


def parent_folder(size: int) -> str:
    """Return a folder in memory if one has room for so many bytes, and otherwise the usual temporary one."""
    if os.access(MEMORY_FOLDER, os.W_OK) and shutil.disk_usage(MEMORY_FOLDER).free > size + SPARE_BYTES:
        return MEMORY_FOLDER
    return tempfile.gettempdir()


class Call:
    """A recon process, with a folder for arrays. It removes that and ends once it is closed, or Python dies."""

    def __init__(self, size: int) -> None:
        self.process = subprocess.Popen(
            [command(), "call", parent_folder(size)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C comes through Python
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self.process.stdin and self.process.stdout
        self.requests: IO[bytes] = self.process.stdin
        self.replies: Any = self.process.stdout
        if sys.platform == "linux":
            with contextlib.suppress(OSError):  # a small pipe is only slower
                fcntl = import_module("fcntl")
                fcntl.fcntl(self.replies, fcntl.F_SETPIPE_SZ, PIPE_BYTES)

    @functools.cached_property
    def folder(self) -> Path:
        return Path(self._receive()["folder"])

    def stored(self, values: Mapping[str, Any]) -> Table:
        """Return the values in TOML's types, with each array as a file in the folder."""
        return {key: plain(value, key, functools.partial(save, folder=self.folder)) for key, value in values.items()}

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._send("close")  # a process that Python has forked may hold the pipe open
        with contextlib.suppress(OSError):
            self.requests.close()
        self.replies.close()
        threading.Thread(target=self._reap, daemon=True).start()  # freeing its memory takes some milliseconds

    def _reap(self) -> None:
        if self.process.wait() and "folder" in vars(self):
            shutil.rmtree(self.folder, ignore_errors=True)

    def run(self, request: dict[str, Any], progress: bool) -> tuple[dict[str, Any], NDArray[Any]]:
        """Return the fields of "recon run --json", and the result. The first Ctrl-C asks for the estimate so far."""
        self._send(json.dumps(request))
        try:
            fields = self._follow(progress)
        except KeyboardInterrupt:
            self._send("interrupt")
            fields = self._follow(progress=False)
        precision = np.dtype(fields["precision"])
        x = np.empty(fields["shape"], np.result_type(precision, np.complex64) if fields.get("complex") else precision)
        if self.replies.readinto(x.reshape(-1).view(np.uint8).data) != x.nbytes:
            raise self._death()
        return fields, x

    def _follow(self, progress: bool) -> dict[str, Any]:
        with contextlib.ExitStack() as stack:
            bar = None
            while "progress" in (reply := self._receive()):
                if progress and bar is None:
                    # Outside a terminal or a notebook, tqdm's disable=None shows nothing.
                    hidden = False if in_notebook() else None
                    bar = stack.enter_context(import_module("tqdm.auto").tqdm(unit="step", leave=False, disable=hidden))
                if bar is not None:
                    bar.set_description(reply["progress"]["stage"], refresh=False)
                    bar.update(reply["progress"]["step"] - bar.n)
        if error := reply.get("error"):
            raise (InputError if error["input"] else ReconError)(error["message"])
        return dict(reply["result"])

    def _send(self, line: str) -> None:
        self.requests.write(line.encode() + b"\n")
        self.requests.flush()

    def _receive(self) -> Any:
        if not (line := self.replies.readline()):
            raise self._death()
        return json.loads(line)

    def _death(self) -> ReconError:
        return ReconError(f"recon ended with status {self.process.wait()} before its result; it may have lacked memory")


def in_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")
