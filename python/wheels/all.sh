#!/bin/sh
# Builds the wheels for Linux, macOS and Windows on x86-64 and arm64, into a folder that is "dist" by default.
set -eu
for system in linux darwin windows; do
  for processor in amd64 arm64; do
    GOOS=$system GOARCH=$processor python3 -m pip wheel --no-deps --wheel-dir "${1:-dist}" "$(dirname "$0")/.."
  done
done
