"""Adds to the wheel what the rest of the repository gives: the command, the plugin SDK and the parts' functions."""

import json
import os
import runpy
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The command links no C library, so one build serves every Linux. Go 1.27 needs macOS 13.
PLATFORMS = {
    "linux/amd64": "manylinux2014_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux2014_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_13_0_x86_64",
    "darwin/arm64": "macosx_13_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


class Hook(BuildHookInterface):  # type: ignore[misc]
    """Builds for the platform that GOOS and GOARCH name, which is by default this one."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        repository = Path(self.root).parent
        if version == "editable" or not (repository / "go.mod").exists():
            raise RuntimeError('recon is built from a whole clone, and not in place; run "pip install ./python" there')
        self.scratch = tempfile.TemporaryDirectory()
        system, processor = subprocess.check_output(["go", "env", "GOOS", "GOARCH"], text=True).split()
        command = Path(self.scratch.name, "recon.exe" if system == "windows" else "recon")
        build = ["go", "build", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-o", str(command), "./cmd/recon"]
        subprocess.run(build, cwd=repository, env={**os.environ, "CGO_ENABLED": "0"}, check=True)
        build_data["shared_scripts"][str(command)] = command.name
        build_data["pure_python"] = False
        if platform := PLATFORMS.get(f"{system}/{processor}"):
            build_data["tag"] = f"py3-none-{platform}"
        else:
            build_data["infer_tag"] = True

        included, sdk = build_data["force_include"], repository / "plugins/python/src/recon_plugin"
        for path in sdk.rglob("*.py"):
            included[str(path)] = f"recon/_sdk/{path.relative_to(sdk).as_posix()}"
        schema = json.loads((repository / "docs/pipeline.schema.json").read_text(encoding="utf-8"))
        for name, source in runpy.run_path(f"{self.root}/wheels/parts.py")["modules"](schema).items():
            Path(self.scratch.name, name).write_text(source, encoding="utf-8")
            included[str(Path(self.scratch.name, name))] = f"recon/{name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
