"""Reports exceptions to recon, which shows them to the user."""

import traceback
from pathlib import Path

from ._api import ParamError
from ._pb import recon_plugin_v1_pb2 as pb


class NeedsData(BaseException):
    """Unwinds a function that wants the measured data, past its own `except Exception`."""


def failure_of(error: BaseException) -> pb.Failure:
    if isinstance(error, NeedsData):
        return pb.Failure(cause=pb.CAUSE_NEEDS_DATA)
    if isinstance(error, ParamError):
        return pb.Failure(cause=pb.CAUSE_INPUT, param=error.name, message=_text(error.message))
    message = f"{type(error).__name__}: {error}"
    return pb.Failure(cause=pb.CAUSE_PLUGIN, message=_text(message), detail=_text(_traceback(error)))


def _traceback(error: BaseException) -> str:
    """Formats the traceback from where it leaves the SDK, or nothing if it never does."""
    entry = error.__traceback__
    while entry and Path(entry.tb_frame.f_code.co_filename).parent == Path(__file__).parent:
        entry = entry.tb_next
    return "".join(traceback.format_exception(type(error), error, entry)) if entry else ""


def _text(text: str) -> str:
    """Replaces what UTF-8 cannot hold, such as the undecodable bytes of a file name."""
    return text.encode(errors="replace").decode()
