#!/usr/bin/env bash
# Rewrites the Go and Python code that is generated from the protocol.
set -euo pipefail
cd "$(dirname "$0")"

tools="${XDG_CACHE_HOME:-$HOME/.cache}/recon-protoc"
GOBIN="$tools" go install google.golang.org/protobuf/cmd/protoc-gen-go@v1.36.12
GOBIN="$tools" go install google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.6.2
[ -x "$tools/venv/bin/python" ] || python3 -m venv "$tools/venv"
# Generated Python needs a runtime at least as new as its compiler, so an older one suits more users.
"$tools/venv/bin/python" -m pip install --quiet --disable-pip-version-check grpcio-tools==1.71.2

go_out=../../internal/plugin/pb
python_out=../python/src/recon_plugin/_pb
PATH="$tools:$PATH" "$tools/venv/bin/python" -m grpc_tools.protoc -I. recon_plugin_v1.proto \
  --go_out="paths=source_relative:$go_out" --go-grpc_out="paths=source_relative:$go_out" \
  --python_out="$python_out" --pyi_out="$python_out"

for file in "$python_out"/*_pb2.py*; do
  printf '# ruff: noqa\n# fmt: off\n# mypy: ignore-errors\n%s\n' "$(cat "$file")" >"$file.new"
  mv "$file.new" "$file"
done
