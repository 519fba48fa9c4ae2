#!/bin/sh
# Usage: build.sh FOLDER
# Builds FOLDER/order1.wasm, and FOLDER/liborder1.so with that module as its portable decoder.
# Needs clang and lld.
set -eu
here=$(dirname "$0")
out=${1:?usage: build.sh FOLDER}
mkdir -p "$out"
set -- -std=c11 -O2 -Wall -Wextra -I "$here/../../api/include"

clang "$@" --target=wasm32 -mbulk-memory -nostdlib -Wl,--no-entry,--strip-debug \
    -o "$out/order1.wasm" "$here/wasm.c"
od -An -v -tu1 "$out/order1.wasm" | sed 's/[0-9][0-9]*/&,/g' >"$out/order1.inc"
cc "$@" -shared -fPIC -I "$out" -DPORTABLE_DECODER='"order1.inc"' \
    -o "$out/liborder1.so" "$here/native.c"
