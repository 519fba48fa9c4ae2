# shellcheck shell=bash
# Sets up the compilers, standard libraries and emulators that .ci/cross uses, on Debian for x86-64.
# Each part is made once, in a cache that all checkouts share.

windows=x86_64-pc-windows-gnu
macos=aarch64-apple-darwin
arm=aarch64-unknown-linux-gnu
wasm=wasm32-unknown-unknown

parts=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
cache=${ARC_CROSS_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/arc-cross}
debian_rust=$cache/rust/usr
zig_version=0.15.2

say() { echo "cross: $*" >&2; }

fail() {
  say "$@"
  exit 1
}

# once NAME COMMAND...: runs the command unless it has succeeded under that name before.
once() {
  local stamp=$cache/done/$1 lock
  [[ ! -e $stamp ]] || return 0
  mkdir -p "$cache/done" "$cache/bin"
  exec {lock}>"$stamp.lock"
  flock "$lock"
  if [[ ! -e $stamp ]]; then
    say "setting up $1 in $cache"
    # Wine's server outlives the command, and must not inherit the lock.
    "${@:2}" {lock}>&- >&2 </dev/null
    touch "$stamp"
  fi
  exec {lock}>&-
}

apt_get() {
  local as_root=()
  [[ $EUID == 0 ]] || as_root=(sudo)
  "${as_root[@]}" apt-get -qq -o DPkg::Lock::Timeout=600 "$@" >&2 </dev/null
}

# Installs those of the Debian packages that are missing.
need_packages() {
  local installed
  installed=$(dpkg-query -Wf '${db:Status-Status}\n' "$@" 2>/dev/null | grep -cx installed || true)
  ((installed < $#)) || return 0
  apt_get update
  apt_get install -y --no-install-recommends "$@"
}

# Puts one of the scripts beside this one on the PATH. Cargo rebuilds when a tool's path changes,
# so that path is the same for every checkout.
need_script() {
  cmp -s "$parts/$1" "$cache/bin/$1" || install -D "$parts/$1" "$cache/bin/$1"
  export PATH=$cache/bin:$PATH
}

uses_debian_rust() { [[ -e $cache/done/rust ]]; }

has_standard_library() { ! uses_debian_rust || [[ -e $cache/done/std-$1 ]]; }

# Adds the targets with rustup, or else puts Debian's Rust on the PATH, which can build them.
need_compiler() {
  if ! uses_debian_rust && [[ ${ARC_CROSS_RUST:-} != debian ]]; then
    if rustup -q target add "$@" >&2; then return; fi
    say "rustup cannot add the targets, so Debian's Rust will build them"
  fi
  once rust unpack_debian_rust
  export PATH=$debian_rust/bin:$PATH CARGO=$debian_rust/bin/cargo
  LD_LIBRARY_PATH=$debian_rust/lib/x86_64-linux-gnu${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
  export LD_LIBRARY_PATH
}

# Each build keeps little more than one core busy, so they run side by side.
need_standard_libraries() {
  local target build running=()
  uses_debian_rust || return 0
  for target; do
    once "std-$target" build_standard_library "$target" &
    running+=($!)
  done
  for build in "${running[@]}"; do wait "$build"; done
}

# The packages are unpacked, since installing them would displace the machine's own Rust.
unpack_debian_rust() (
  command -v apt-get >/dev/null || fail "this needs either rustup or Debian"
  rm -rf "$cache/rust"
  mkdir -p "$cache/rust"
  cd "$cache/rust" || exit
  apt_get update
  runtime=$(apt-cache depends libstd-rust-web-dev | awk '/Depends: libstd-rust/ { print $2 }')
  apt-get -qq -o APT::Sandbox::User="$(id -un)" download \
    rustc-web cargo-web rust-web-clippy rust-web-src libstd-rust-web-dev "$runtime"
  for package in *.deb; do dpkg-deb -x "$package" .; done
  rm ./*.deb

  mapfile -t needed < <(apt-cache depends cargo-web "$runtime" | awk '/Depends: lib/ { print $2 }')
  llvm=$(printf '%s\n' "${needed[@]}" | sed -n 's/^libllvm//p')
  need_packages "${needed[@]}" "lld-$llvm"
  tools=usr/lib/rustlib/x86_64-unknown-linux-gnu/bin
  mkdir -p "$tools"
  ln -sf "/usr/bin/lld-$llvm" "$tools/rust-lld"
)

# Builds an empty crate with -Zbuild-std, and keeps the libraries where rustup would put them.
build_standard_library() (
  target=$1
  crate=$cache/build-$target
  libraries=$debian_rust/lib/rustlib/$target/lib
  rm -rf "$crate" "$libraries"
  mkdir -p "$crate/src" "$libraries"
  cd "$crate" || exit
  touch src/lib.rs
  printf '[package]\nname = "empty"\nedition = "2024"\n[workspace]\n' >Cargo.toml

  crates=std,panic_abort,panic_unwind,test
  [[ $target != "$wasm" ]] || crates=std,panic_abort
  unset CARGO_NET_OFFLINE CARGO_BUILD_TARGET "${!CARGO_PROFILE_@}"
  # The bitcode is for programs that are linked with LTO.
  export RUSTC_BOOTSTRAP=1 CARGO_ENCODED_RUSTFLAGS=-Cembed-bitcode=yes
  cargo build -q --release -Zbuild-std="$crates" --target "$target" --target-dir target
  find "target/$target" \( -name '*.rlib' -o -name '*.rmeta' \) ! -name 'libempty*' \
    -exec cp -t "$libraries" {} +
  if [[ $target == "$windows" ]]; then
    for object in rsbegin rsend; do
      rustc --target "$target" --emit obj -O -o "$libraries/$object.o" \
        "$debian_rust/lib/rustlib/src/rust/library/rtstartup/$object.rs"
    done
  fi
  rm -r "$crate"
)

need_windows_tools() {
  need_packages gcc-mingw-w64-x86-64-win32 wine wine64
  # Without mscoree and mshtml, Wine does not try to download Mono and Gecko.
  export WINEPREFIX=$cache/wine WINEDEBUG=${WINEDEBUG:--all}
  export WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='
  # Wine takes the encoding of file names from the locale.
  export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER='env LC_ALL=C.UTF-8 wine'
  once wine make_wine_prefix
}

make_wine_prefix() {
  rm -rf "$WINEPREFIX"
  DISPLAY='' wineboot --init
  wineserver --wait
  local library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
  [[ -e $library ]] ||
    x86_64-w64-mingw32-gcc -shared -O2 -o "$library" "$parts/bcryptprimitives.c" -ladvapi32
}

need_macos_tools() {
  need_packages python3-venv
  once "zig-$zig_version" install_zig
  need_script macos-cc
  export ARC_CROSS_ZIG=$cache/zig-$zig_version/ziglang/zig ZIG_GLOBAL_CACHE_DIR=$cache/zig-cache
  export CC_aarch64_apple_darwin=macos-cc AR_aarch64_apple_darwin="$ARC_CROSS_ZIG ar"
  export CARGO_TARGET_AARCH64_APPLE_DARWIN_LINKER=macos-cc
  # Stripping would need Apple's tools, and naming an SDK keeps rustc from asking them for one.
  export CARGO_TARGET_AARCH64_APPLE_DARWIN_RUSTFLAGS=-Cstrip=none
  export SDKROOT=$cache/zig-$zig_version/ziglang/lib/libc/darwin
}

install_zig() {
  python3 -m venv "$cache/python"
  "$cache/python/bin/pip" install -q --disable-pip-version-check --upgrade \
    --target "$cache/zig-$zig_version" "ziglang==$zig_version"
}

need_arm_tools() {
  need_packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
  export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
  export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=arm-run
  export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu
  # The default processor has pointer authentication, which is very slow to emulate.
  export QEMU_CPU=neoverse-n1
  need_script arm-run
  local name
  name=arm-exec-$(sha256sum "$parts/arm-exec.c" | cut -c-8)
  export ARC_CROSS_PRELOAD=$cache/$name
  once "$name" build_preload
}

build_preload() {
  local system
  for system in x86_64-linux-gnu aarch64-linux-gnu; do
    mkdir -p "$ARC_CROSS_PRELOAD/lib/$system"
    "$system-gcc" -shared -fPIC -O2 -Wall -Werror -o "$ARC_CROSS_PRELOAD/lib/$system/arm-exec.so" \
      "$parts/arm-exec.c"
  done
}

# Makes `cargo build`, `clippy` and, where an emulator exists, `test` work for each target.
need_targets() {
  local target
  need_compiler "$@"
  need_standard_libraries "$@"
  for target; do
    case $target in
      "$windows") need_windows_tools ;;
      "$macos") need_macos_tools ;;
      "$arm") need_arm_tools ;;
    esac
  done
}
