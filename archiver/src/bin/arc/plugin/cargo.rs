//! Has Cargo build a plugin's crate, for this machine and for WebAssembly.

use std::env::{self, consts::DLL_SUFFIX};
use std::fmt::Display;
use std::io::{self, Write};
use std::path::{self, Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

use super::package::{self, MANIFEST, is_cdylib, items};
use crate::failure::Failure;
use crate::words::show;

const WASM: &str = "wasm32-unknown-unknown";

pub const WITHOUT_DECODERS: &str =
    "hint: `cargo build --release` makes a library whose archives need the plugin";

/// A profile of its own keeps the module apart from the author's builds for WebAssembly.
const PROFILE: &str = "arc-decoder";
const PROFILE_SETTINGS: [&str; 8] = [
    "inherits='release'",
    "opt-level=3",
    "lto='fat'",
    "codegen-units=1",
    "incremental=false",
    "panic='abort'",
    "debug=false",
    "strip=false",
];

/// What arc needs to link the module again, and to name a function in an error.
const LINKER_FLAGS: [&str; 3] = ["--emit-relocs", "--no-merge-data-segments", "--demangle"];

/// The flags in these variables are meant for this machine, as `-C target-cpu=native` is.
const ENCODED_FLAGS: &str = "CARGO_ENCODED_RUSTFLAGS";
const FLAGS: &str = "RUSTFLAGS";

pub struct Crate<'a> {
    dir: &'a Path,
    id: String,
    is_quiet: bool,
}

impl<'a> Crate<'a> {
    pub fn find(dir: &'a Path, is_quiet: bool) -> Result<Self, Failure> {
        let mut found = Self { dir, id: String::new(), is_quiet };
        // Cargo would go on to the folders above.
        if !dir.join(MANIFEST).is_file() {
            let hint = "hint: `arc plugin new DIR` writes a crate to start from";
            return Err(found.failure(format_args!("there is no {MANIFEST} in it\n  {hint}")));
        }
        let output =
            found.run(found.cargo("metadata").args(["--no-deps", "--format-version=1"]))?;
        let metadata = messages(&output).next().filter(|_| output.status.success());
        let metadata = metadata.ok_or_else(|| found.failure("Cargo cannot read the crate"))?;
        found.id = package::choose(dir, &metadata).map_err(|cause| found.failure(cause))?;
        Ok(found)
    }

    /// Builds for WebAssembly, and gives the module's path. A `repeated` build is silent.
    pub fn build_module(&self, repeated: bool) -> Result<PathBuf, Failure> {
        let mut cargo = self.on_library("rustc");
        cargo.args([
            "--target",
            WASM,
            "--profile",
            PROFILE,
            "--crate-type=cdylib",
            "--message-format=json",
        ]);
        for setting in PROFILE_SETTINGS {
            cargo.arg("--config").arg(format!("profile.{PROFILE}.{setting}"));
        }
        // This adds to the author's flags for the target, and displaces `build.rustflags`.
        let mut flags = cfg_flags(env::var(ENCODED_FLAGS).ok(), env::var(FLAGS).ok());
        flags.push("-Csymbol-mangling-version=v0".into());
        cargo.arg("--config").arg(format!("target.{WASM}.rustflags={}", Value::from(flags)));
        cargo.env_remove(ENCODED_FLAGS).env_remove(FLAGS);
        cargo.arg("--").args(LINKER_FLAGS.map(|flag| format!("-Clink-arg={flag}")));
        if repeated {
            cargo.stderr(Stdio::null());
        }
        let output = self.run(&mut cargo)?;
        self.artifact(&output, ".wasm").ok_or_else(|| self.why_no_module(&output))
    }

    /// Builds for this machine, with the Rust expression in the file `decoders`, and gives the
    /// library's path. A `repeated` build is silent unless it fails.
    pub fn build_library(&self, decoders: &Path, repeated: bool) -> Result<PathBuf, Failure> {
        let mut cargo = self.on_library("rustc");
        cargo.args(["--release", "--message-format=json-render-diagnostics"]);
        cargo.args(["--", "--cfg=arc_decoders"]).env("ARC_DECODERS", decoders);
        if repeated {
            cargo.stderr(Stdio::piped());
        }
        let output = self.run(&mut cargo)?;
        self.artifact(&output, DLL_SUFFIX).ok_or_else(|| {
            let _ = io::stderr().write_all(&output.stderr);
            self.failure("it does not compile")
        })
    }

    pub fn failure(&self, cause: impl Display) -> Failure {
        Failure::new(format_args!("cannot build the plugin in {}", show(self.dir)), cause)
    }

    /// Tells a missing target from a crate that does not compile at all, and from one that does not
    /// compile for WebAssembly. It shows the compiler's errors in the last two cases.
    fn why_no_module(&self, output: &Output) -> Failure {
        let diagnostics = messages(output).map(|mut message| message["message"].take());
        let errors: Vec<Value> = diagnostics.filter(|it| it["level"] == "error").collect();
        if errors.iter().any(is_missing_target) {
            return self.failure(format_args!(
                "Rust's target {WASM}, which the portable decoder needs, is not installed\n  \
                 hint: run `rustup target add {WASM}`, or install your system's package for it\n  \
                 {WITHOUT_DECODERS}"
            ));
        }
        let native = self.run(self.on_library("check").arg("--quiet"));
        if !native.is_ok_and(|native| native.status.success()) {
            return self.failure("it does not compile");
        }
        for text in errors.iter().filter_map(|error| error["rendered"].as_str()) {
            let _ = io::stderr().write_all(text.as_bytes());
        }
        self.failure(format_args!(
            "it compiles for this machine, but not for {WASM}\n  \
             hint: put what only the encoder needs under cfg(not(target_family = \"wasm\")), in \
             {MANIFEST} and in the code\n  \
             {WITHOUT_DECODERS}"
        ))
    }

    /// It runs in the crate's folder, where Cargo and rustup look for their settings.
    fn cargo(&self, verb: &str) -> Command {
        let mut cargo = Command::new("cargo");
        cargo.current_dir(self.dir).arg(verb).stdin(Stdio::null()).stderr(Stdio::inherit());
        for variable in ["CARGO_TARGET_DIR", "CARGO_BUILD_TARGET_DIR"] {
            if let Some(folder) = env::var_os(variable).and_then(|it| path::absolute(it).ok()) {
                cargo.env(variable, folder);
            }
        }
        if self.is_quiet {
            cargo.env("CARGO_TERM_QUIET", "true").env_remove("CARGO_TERM_VERBOSE");
        }
        cargo
    }

    fn on_library(&self, verb: &str) -> Command {
        let mut cargo = self.cargo(verb);
        cargo.args(["--lib", "--package", &self.id]);
        cargo
    }

    fn run(&self, cargo: &mut Command) -> Result<Output, Failure> {
        cargo.output().map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => self
                .failure("cargo is not on the PATH\n  hint: install Rust from https://rustup.rs"),
            _ => self.failure(format_args!("cargo does not start: {error}")),
        })
    }

    /// The file that a successful build has made of the crate itself.
    fn artifact(&self, output: &Output, suffix: &str) -> Option<PathBuf> {
        let is_ours = |message: &Value| {
            let is_artifact = message["reason"] == "compiler-artifact";
            is_artifact && message["package_id"] == self.id && is_cdylib(&message["target"])
        };
        let message = messages(output).find(is_ours).filter(|_| output.status.success())?;
        let mut files = items(&message["filenames"]).iter().filter_map(Value::as_str);
        files.find(|file| file.ends_with(suffix)).map(PathBuf::from)
    }
}

/// The JSON that Cargo has printed. A procedural macro may print other lines.
fn messages(output: &Output) -> impl Iterator<Item = Value> {
    let lines = output.stdout.split(|&byte| byte == b'\n');
    lines.filter_map(|line| serde_json::from_slice(line).ok()).filter(Value::is_object)
}

fn is_missing_target(error: &Value) -> bool {
    const CRATE_NOT_FOUND: &str = "E0463";
    let text = error["message"].as_str().unwrap_or_default();
    error["code"]["code"] == CRATE_NOT_FOUND && (text.contains("`std`") || text.contains("`core`"))
}

/// The `--cfg` among the user's flags. They choose code, so both builds must have them.
fn cfg_flags(encoded: Option<String>, plain: Option<String>) -> Vec<String> {
    let flags: Vec<&str> = match &encoded {
        Some(encoded) => encoded.split('\x1f').collect(),
        None => plain.as_deref().unwrap_or_default().split_whitespace().collect(),
    };
    let apart = flags.windows(2).filter(|pair| pair[0] == "--cfg").map(|pair| pair[1]);
    let joined = flags.iter().filter_map(|flag| flag.strip_prefix("--cfg="));
    apart.chain(joined).map(|value| format!("--cfg={value}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_flags_that_choose_code_reach_the_module() {
        let plain = Some("-C target-cpu=native  --cfg fast --cfg=small --cfg".to_owned());
        assert_eq!(cfg_flags(None, plain.clone()), ["--cfg=fast", "--cfg=small"]);
        let encoded = Some("--cfg\x1fmode=\"a b\"\x1f-g".to_owned());
        assert_eq!(cfg_flags(encoded, plain), ["--cfg=mode=\"a b\""]);
    }
}
