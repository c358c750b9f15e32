"""These tests call the recon that is on PATH. "go test ./cmd/recon" puts its own there."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

BINARY = shutil.which("recon")


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value.item() if isinstance(value, np.generic) else value)


class Recon:
    def __init__(self):
        self.plugins = str(Path(sys.executable).parent)

    def __call__(self, *args, status=0):
        """Returns all that the command prints."""
        env = {**os.environ, "PATH": "", "RECON_PLUGIN_PATH": self.plugins}
        done = subprocess.run([BINARY, *map(str, args)], capture_output=True, text=True, env=env)
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    def run(self, source, result, *operators, status=0, tables=None, **reading):
        """Solves with next to no penalty, so that without operators the result is the prepared input."""
        pipeline = {
            "input": {"path": source, **reading},
            "operator": list(operators),
            "regularizer": [{"type": "tikhonov", "lambda": 1e-9}],
            "output": {"path": result},
            **(tables or {}),
        }
        Path("p.toml").write_text("".join(f"{key} = {toml(value)}\n" for key, value in pipeline.items()))
        return self("run", "p.toml", status=status)

    def read(self, path, *flags):
        self("convert", path, "read.npy", *flags)
        return np.load("read.npy")

    def info(self, path, *flags):
        return json.JSONDecoder().raw_decode(self("info", path, "--json", *flags))[0]


@pytest.fixture
def recon(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Recon()
