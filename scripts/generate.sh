#!/usr/bin/env bash
# Regenerate internal/rpc/wire from the .proto files in cluster/. Needs protoc on the PATH.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

tools=$PWD/bin/tools
GOBIN=$tools go install google.golang.org/protobuf/cmd/protoc-gen-go@v1.36.12
GOBIN=$tools go install google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.6.2
PATH=$tools:$PATH protoc --proto_path=cluster \
  --go_out=internal/rpc/wire --go_opt=paths=source_relative \
  --go-grpc_out=internal/rpc/wire --go-grpc_opt=paths=source_relative \
  cocops.proto log.proto
