//! This crate's own source, which `arc plugin new` copies so that a plugin builds with no registry.

macro_rules! files {
    ($($path:literal),* $(,)?) => {
        &[$(($path, include_str!(concat!("../", $path)))),*]
    };
}

/// The version of this crate.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The path within the crate and the text of each file, except for the manifest and the tests.
pub const FILES: &[(&str, &str)] = files![
    "include/arc_plugin.h",
    "src/abi/export.rs",
    "src/abi/extensions.rs",
    "src/abi/guest.rs",
    "src/abi/mod.rs",
    "src/abi/shim.rs",
    "src/abi/tables.rs",
    "src/abi/wasm.rs",
    "src/codec.rs",
    "src/conformance/blocks.rs",
    "src/conformance/damage.rs",
    "src/conformance/mod.rs",
    "src/conformance/rules.rs",
    "src/conformance/search.rs",
    "src/descriptor.rs",
    "src/error.rs",
    "src/find.rs",
    "src/input.rs",
    "src/jobs.rs",
    "src/lib.rs",
    "src/options.rs",
    "src/remarks.rs",
    "src/source.rs",
];
