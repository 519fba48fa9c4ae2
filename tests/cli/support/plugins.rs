//! Building plugins, and data that they are good at.

use std::fs;
use std::path::Path;
use std::process::Command;

use super::{Run, Sandbox, data, repository};

/// Runs of random bytes and lengths, which no codec beats a run-length code on.
pub fn runs(seed: u64, count: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..count).flat_map(|_| vec![rng.u8(..); rng.usize(1..=255)]).collect()
}

/// A folder `in` with one file for a run-length plugin, and one for the bundled codecs.
pub fn runs_and_text() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in/runs.bin", runs(1, 400));
    sandbox.write("in/text.txt", data::text(1, 5000));
    sandbox
}

/// Compiles `fixtures/plugins/runs.c` to `library`, with these macro definitions.
pub fn build_runs_library(sandbox: &Sandbox, library: &str, definitions: &[&str]) {
    let mut compiler = sandbox.c_compiler();
    compiler.args(["-shared", "-fPIC", "-Wall", "-Werror", "-o", library]);
    compiler.args(definitions.iter().map(|definition| format!("-D{definition}")));
    sandbox.on_host(compiler.arg(repository().join("fixtures/plugins/runs.c")));
}

/// `fixtures/plugins/runs.wat`, with the instructions `fault` at the start of its decoder.
pub fn runs_module(fault: &str) -> Vec<u8> {
    let text = fs::read_to_string(repository().join("fixtures/plugins/runs.wat")).unwrap();
    wat::parse_str(text.replace(";; Tests plant their faults here.", fault)).unwrap()
}

/// The definition that makes `module` the portable decoder of the runs library.
pub fn portable_decoder(module: &[u8]) -> String {
    let bytes: Vec<String> = module.iter().map(u8::to_string).collect();
    format!("PORTABLE_DECODER={}", bytes.join(","))
}

/// Runs the words of `line` as a Cargo command in `folder`, offline.
pub fn cargo(folder: &Path, target: &Path, line: &str) -> Run {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(folder).env("CARGO_TARGET_DIR", target).env("CARGO_NET_OFFLINE", "true");
    // Unoptimised code builds sooner, and these plugins see little data.
    cargo.env("CARGO_PROFILE_DEV_OPT_LEVEL", "0").env("CARGO_PROFILE_DEV_DEBUG", "false");
    let run = Run::of(cargo.args(line.split_whitespace()));
    if let Some(system) = std::env::var_os("CARGO_BUILD_TARGET") {
        copy_libraries(&target.join(system), target);
    }
    run
}

/// Under an emulator Cargo builds for another system, in a folder of that name. This puts the libraries
/// where a native build has them.
fn copy_libraries(from: &Path, to: &Path) {
    for profile in ["debug", "release"] {
        for entry in fs::read_dir(from.join(profile)).into_iter().flatten().map(Result::unwrap) {
            if entry.path().extension() == Some(std::env::consts::DLL_EXTENSION.as_ref()) {
                fs::copy(entry.path(), to.join(profile).join(entry.file_name())).unwrap();
            }
        }
    }
}

/// The file that Cargo makes of a `cdylib` crate.
pub fn library_name(name: &str) -> String {
    use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
    format!("{DLL_PREFIX}{name}{DLL_SUFFIX}")
}
