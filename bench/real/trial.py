"""Run a template and the standard method on one measurement, and keep account of what they cost."""

import json
import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

# CPU seconds for one run of recon, unless its measurement gives another limit.
CPU_LIMIT = 120
# The exit status of recon for a wrong pipeline or input (docs/pipelines.md).
REFUSED = 2
# The bench scores the templates as they are, so these keys are never set.
TUNING_KEYS = re.compile(r"solver\b|regularizer\.\d+\.(lambda|type)\b|data\.(type|delta)\b")


@dataclass(frozen=True)
class Run:
    """One run of recon."""

    status: str
    warnings: list[str]
    seconds: float
    peak_bytes: int
    # What `recon run --json` printed. It is empty if there is no result.
    summary: dict[str, Any]


@dataclass
class Trial:
    """A folder that holds a template, with the measurement's files in the order of their declaration."""

    binary: Path
    template: str
    folder: Path
    files: list[Path]
    cpu_limit: int = CPU_LIMIT
    runs: list[Run] = field(default_factory=list)
    standard_seconds: float = 0

    @property
    def pipeline(self) -> Path:
        return self.folder / f"{self.template}.toml"

    def write_pipeline(self, text: str | None = None) -> None:
        """Write the template, or else the given pipeline."""
        if text is None:
            subprocess.run([self.binary, "init", self.template], cwd=self.folder, check=True, capture_output=True)
        else:
            self.pipeline.write_text(text)

    def edit_pipeline(self, edit: Callable[[str], str]) -> None:
        """Change the template's text, for what a setting cannot do, such as the removal of a key."""
        self.pipeline.write_text(edit(self.pipeline.read_text()))

    def save(self, name: str, values: Any) -> Path:
        """Write an array for recon to read."""
        path = self.folder / f"{name}.npy"
        np.save(path, values)
        return path

    def recon(self, data: Any, *settings: str) -> Any:
        """Solve an array or a file, with settings as for `--set`. Return None if recon gives no result."""
        for setting in settings:
            if TUNING_KEYS.match(setting):
                raise ValueError(f"{setting} is neither a path nor a physical constant")
        source = data if isinstance(data, Path) else self.save("input", data)
        result = self.folder / "result.npy"
        result.unlink(missing_ok=True)
        arguments = ["run", self.pipeline.name, "--input", str(source), "--output", result.name, "--json", "--quiet"]
        run = self._run([*arguments, *(f"--set={setting}" for setting in settings)])
        self.runs.append(run)
        return np.load(result) if run.summary else None

    @contextmanager
    def standard(self) -> Iterator[None]:
        """Count the CPU time of a block as the standard method's."""
        start = time.process_time()
        yield
        self.standard_seconds += time.process_time() - start

    def _run(self, arguments: list[str]) -> Run:
        account = self.folder / "usage.json"
        parent = [sys.executable, "-I", "-S", str(Path(__file__).with_name("usage.py")), str(account)]
        command = [*parent, str(self.cpu_limit), str(self.binary), *arguments]
        done = subprocess.run(command, cwd=self.folder, check=True, capture_output=True, text=True)
        used = json.loads(account.read_text())
        summary: dict[str, Any] = {}
        if used["status"] == 0:
            summary = json.loads(done.stdout)
            status, warnings = summary["status"], summary.get("warnings") or []
        elif used["status"] == -signal.SIGKILL and used["seconds"] > 0.9 * self.cpu_limit:
            # On a busy machine the limit's clock and the account differ by seconds.
            status, warnings = f"ended at {self.cpu_limit} CPU s", []
        else:
            status = "refused" if used["status"] == REFUSED else "failed"
            warnings = [" ".join(done.stderr.split()) or f"exit status {used['status']}"]
        return Run(status, [self._without_folders(w) for w in warnings], used["seconds"], used["peak_bytes"], summary)

    def _without_folders(self, message: str) -> str:
        for folder in self.folder, *(file.parent for file in self.files):
            message = message.replace(f"{folder}/", "")
        return message
