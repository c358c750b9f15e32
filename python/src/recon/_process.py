"""The recon process that answers calls, through its hidden subcommand "call"."""

import atexit
import contextlib
import functools
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Iterator, Mapping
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

# It gets the fields of a check, and returns whether to stop.
Listener = Callable[[Table], bool]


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


class Server:
    """A recon process, with a folder for arrays. It removes that and ends once it is closed, or Python dies."""

    def __init__(self, parent: str, setting: object) -> None:
        self.setting = setting
        self.is_busy = False
        self.process = subprocess.Popen(
            [command(), "call", parent],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C comes through Python
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self.process.stdin and self.process.stdout
        self.requests: IO[bytes] = self.process.stdin
        self.replies: Any = self.process.stdout
        _living.add(self)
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

    def clear(self) -> None:
        """Empty the folder, but for small data, as memory is quicker to overwrite than to get."""
        for entry in os.scandir(self.folder):
            if entry.name != "y.npy" or entry.stat().st_size > SPARE_BYTES:
                (shutil.rmtree if entry.is_dir(follow_symlinks=False) else os.unlink)(entry.path)

    def close(self) -> None:
        if self not in _living:
            return
        _living.discard(self)
        with contextlib.suppress(OSError):
            self._send("close")
        with contextlib.suppress(OSError):
            self.requests.close()
        self.replies.close()
        if self.process.wait() and "folder" in vars(self):
            shutil.rmtree(self.folder, ignore_errors=True)

    def command(self, *arguments: str) -> Table:
        """Run another command than run, and return what it has "printed" and "warned"."""
        self.is_busy = True
        self._send(json.dumps({"command": arguments}))
        fields = self._follow(False, None)
        self.is_busy = False
        return fields

    def run(self, request: Table, progress: bool, listener: Listener | None) -> tuple[Table, NDArray[Any], Any]:
        """Return the fields of "recon run --json", the result and any residual. One Ctrl-C asks for them at once."""
        self.is_busy = True
        self._send(json.dumps(request | {"checks": listener is not None}))
        try:
            fields = self._follow(progress, listener)
        except KeyboardInterrupt:
            self._send("interrupt")
            fields = self._follow(False, None)
        x = self._values(fields, fields["precision"])
        residual = self._values(fields.pop("residual"), fields["precision"]) if "residual" in fields else None
        self.is_busy = False
        return fields, x, residual

    def _values(self, space: Table, precision: str) -> NDArray[Any]:
        x = np.empty(space["shape"], np.result_type(precision, np.complex64) if space.get("complex") else precision)
        if self.replies.readinto(x.reshape(-1).view(np.uint8).data) != x.nbytes:
            raise self._death()
        return x

    def _follow(self, progress: bool, listener: Listener | None) -> Table:
        with contextlib.ExitStack() as stack:
            bar = None
            while (reply := self._receive()).keys() & {"progress", "check"}:
                if "check" in reply and listener:
                    self._send("interrupt" if listener(self._with_estimate(reply["check"])) else "continue")
                elif "progress" in reply and progress:
                    if bar is None:
                        bar = stack.enter_context(_progress_bar())
                    bar.set_description(reply["progress"]["stage"], refresh=False)
                    bar.update(reply["progress"]["step"] - bar.n)
        if error := reply.get("error"):
            self.is_busy = False
            raise (InputError if error["input"] else ReconError)(error["message"])
        return dict(reply["result"])

    def _with_estimate(self, check: Table) -> Table:
        if (space := check.pop("estimate", None)) is None:
            return check | {"x": None}
        values = np.fromfile(self.folder / "estimate", complex if space["complex"] else float)
        return check | {"x": values.reshape(space["shape"])}

    def _send(self, line: str) -> None:
        self.requests.write(line.encode() + b"\n")
        self.requests.flush()

    def _receive(self) -> Any:
        if not (line := self.replies.readline()):
            raise self._death()
        return json.loads(line)

    def _death(self) -> ReconError:
        self.close()
        return ReconError(f"recon ended with status {self.process.wait()} before its result; it may have lacked memory")


_living: set[Server] = set()
_idle: list[Server] = []


@contextlib.contextmanager
def server(size: int = 0) -> Iterator[Server]:
    """Lend a process with room for so many bytes. It is kept for the next call, as a start takes some milliseconds."""
    parent = parent_folder(size)
    setting = parent, os.getcwd(), dict(os.environ)  # a process keeps those that it starts with
    while found := _take_idle():
        if found.setting == setting and found.process.poll() is None:
            break
        found.close()
    lent = found or Server(parent, setting)
    try:
        yield lent
    finally:
        if lent.is_busy or lent.process.poll() is not None:
            lent.close()
        else:
            lent.clear()
            _idle.append(lent)


def _take_idle() -> Server | None:
    try:
        return _idle.pop()  # which no other thread can come between
    except IndexError:
        return None


@atexit.register
def _close_idle() -> None:
    while found := _take_idle():
        found.close()


def _disown() -> None:
    """Leave the processes to the parent, so that they still end with it."""
    with open(os.devnull, "r+b") as nothing:
        for found in _living:
            for pipe in (found.requests, found.replies):
                os.dup2(nothing.fileno(), pipe.fileno(), inheritable=False)
            found.process.returncode = 0
    _living.clear()
    _idle.clear()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown)


def _progress_bar() -> Any:
    # Outside a terminal or a notebook, tqdm's disable=None shows nothing.
    return import_module("tqdm.auto").tqdm(unit="step", leave=False, disable=False if in_notebook() else None)


def in_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")
