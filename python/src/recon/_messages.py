"""Rewords what recon says for a caller, who knows nothing of the flags and files between them."""

import contextlib
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from ._errors import InputError, ReconWarning


class Wording:
    """Names each table and array as the caller did."""

    def __init__(self, folder: Path, assignments: Sequence[str] = ()) -> None:
        self.folder, self.assignments = folder, assignments

    def of(self, message: str) -> str:
        for assignment in self.assignments:
            message = message.replace(f"--set {assignment}: ", "")
        message = message.replace(f"{os.devnull}: ", "")
        return re.sub(re.escape(f"{self.folder}{os.sep}") + r"(\S+)\.(npy|npz|zarr)", r"\1", message)

    @contextlib.contextmanager
    def of_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(self.of(str(error))) from None

    def warn(self, printed: str) -> None:
        """Pass on a command's warnings, to the caller of the function that calls this."""
        for line in printed.splitlines():
            warnings.warn(self.of(line.removeprefix("warning: ")), ReconWarning, stacklevel=3)
