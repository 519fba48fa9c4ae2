//! A scratch folder to run `arc` in, and what to expect of a run.

#[cfg(target_os = "linux")]
pub mod calls;
pub mod data;
pub mod files;
pub mod forge;
mod host;
pub mod plugins;
pub mod tree;

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

/// The binary under test.
pub const ARC: &str = env!("CARGO_BIN_EXE_arc");

/// How the system says that there is no such file.
pub fn not_found() -> String {
    /// The same number on Unix and on Windows.
    const CODE: i32 = 2;
    arc_archiver::Error::from(std::io::Error::from_raw_os_error(CODE)).reason().into()
}

/// Whether `.ci/cross` runs the tests, under qemu or Wine.
pub fn is_emulated() -> bool {
    std::env::var_os("ARC_TEST_EMULATED").is_some()
}

/// All `cases`, but only some in an emulator, where starting a program takes up to 30 times as long.
pub fn thinned<I: IntoIterator>(cases: I) -> impl Iterator<Item = I::Item> {
    /// A prime, so that it keeps in step with no field or block.
    const STRIDE: usize = 19;
    cases.into_iter().step_by(if is_emulated() { STRIDE } else { 1 })
}

/// The top of the repository.
pub fn repository() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

/// The archives that every release has kept, and the files that go with them.
pub fn compat_files() -> Vec<PathBuf> {
    crate::harness::compat::files(&repository().join("fixtures/compat"))
}

#[cfg(unix)]
pub fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

/// An empty folder, which is the current folder and the home of every command run in it.
pub struct Sandbox(tempfile::TempDir);

/// A finished command.
#[must_use]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
    command: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, relative: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(relative)
    }

    /// Writes a file, and the folders above it.
    pub fn write(&self, relative: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(relative);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, relative: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(&relative))
            .unwrap_or_else(|error| panic!("{:?}: {error}", relative.as_ref()))
    }

    pub fn len(&self, relative: impl AsRef<Path>) -> u64 {
        self.path(relative).metadata().unwrap().len()
    }

    pub fn exists(&self, relative: impl AsRef<Path>) -> bool {
        self.path(relative).symlink_metadata().is_ok()
    }

    /// A command that sees no plugins of the user's, and finds the binary as `$ARC`.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).stdin(Stdio::null());
        command
            .env("ARC", ARC)
            .env("HOME", self.0.path())
            .env("APPDATA", self.0.path())
            .env_remove("XDG_CONFIG_HOME")
            .env_remove("XDG_DATA_HOME")
            .env_remove("ARC_PLUGIN_PATH");
        command
    }

    /// `arc` with the words of `line` as its arguments.
    pub fn arc_command(&self, line: &str) -> Command {
        let mut command = self.command(ARC);
        command.args(line.split_whitespace());
        command
    }

    pub fn arc(&self, line: &str) -> Run {
        Run::of(&mut self.arc_command(line))
    }

    /// What `list` prints.
    #[track_caller]
    pub fn listed(&self, archive: &str) -> Vec<String> {
        self.arc(&format!("list {archive}")).ok().lines()
    }

    /// Runs a line of `bash` that may mount file systems, which nothing else sees.
    #[cfg(target_os = "linux")]
    pub fn mounting(&self, script: &str) -> Run {
        let flags = if is_root() { "-m" } else { "-rm" };
        Run::of(self.command("unshare").args([flags, "bash", "-ec", script]))
    }

    /// Writes an age identity to the file `key`, and gives its public key.
    #[expect(deprecated, reason = "most age keys in use are X25519")]
    pub fn new_key(&self) -> String {
        use age::secrecy::ExposeSecret;
        let identity = age::x25519::Identity::generate();
        self.write("key", format!("# a comment\r\n{}\r\n", identity.to_string().expose_secret()));
        identity.to_public().to_string()
    }

    /// Runs `arc` without privileges. Under root it runs as `nobody`, from a copy that is in reach.
    #[cfg(unix)]
    pub fn arc_as_user(&self, line: &str) -> Run {
        use std::os::unix::process::CommandExt;
        const NOBODY: u32 = 65_534;
        if !is_root() {
            return self.arc(line);
        }
        // A child process makes the copy: a handle of ours on it could leak into another test's
        // fork, and a file that is open for writing cannot be run.
        self.shell("chmod 777 .; test -e arc || cp $ARC arc").ok();
        Run::of(
            self.command(self.path("arc")).args(line.split_whitespace()).uid(NOBODY).gid(NOBODY),
        )
    }

    /// Runs `arc` with `input` on a pipe.
    pub fn arc_fed(&self, line: &str, input: &[u8]) -> Run {
        let mut command = self.command(ARC);
        command
            .args(line.split_whitespace())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        Run::new(&command, child.wait_with_output().unwrap())
    }

    /// Runs a line of `bash`.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Run {
        Run::of(self.command("bash").args(["-c", script]))
    }

    /// Archives the folder `in` with `options`, extracts it, and checks that it came back the same.
    /// The archive stays as `a.arc`.
    #[track_caller]
    pub fn round_trip(&self, options: &str) {
        self.arc(&format!("create -f a.arc in {options}")).ok();
        self.round_trip_of("a.arc");
    }

    /// Extracts an archive, given with its options, and compares that with `in`.
    #[track_caller]
    pub fn round_trip_of(&self, archive: &str) {
        self.remove("out");
        self.arc(&format!("extract {archive} -C out")).ok();
        tree::assert_same(&self.path("in"), &self.path("out/in"));
    }

    /// The `codec` that `list --json` gives for one file.
    #[track_caller]
    pub fn codec_of(&self, archive: &str, path: &str) -> String {
        self.arc(&format!("list --json {archive} {path}")).ok().json()[0]["codec"]
            .as_str()
            .unwrap()
            .into()
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self::new(command, output)
    }

    pub fn new(command: &Command, output: Output) -> Self {
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        let command = format!("{:?}", command.get_args().collect::<Vec<_>>());
        assert!(!stderr.contains("panicked at"), "{command} panicked:\n{stderr}");
        Self { code: output.status.code(), stdout: output.stdout, stderr, command }
    }

    /// Expects exit code 0.
    #[track_caller]
    pub fn ok(&self) -> &Self {
        self.exits(0)
    }

    #[track_caller]
    pub fn exits(&self, code: i32) -> &Self {
        assert_eq!(self.code, Some(code), "{} said:\n{}", self.command, self.stderr);
        self
    }

    /// Expects exit code 1 or 2.
    #[track_caller]
    pub fn fails(&self) -> &Self {
        assert!(
            matches!(self.code, Some(1 | 2)),
            "{} ended with {:?}:\n{}",
            self.command,
            self.code,
            self.stderr
        );
        self
    }

    /// Expects `words` on standard error.
    #[track_caller]
    pub fn says(&self, words: &str) -> &Self {
        assert!(
            self.stderr.contains(words),
            "{} did not say {words:?}, but:\n{}",
            self.command,
            self.stderr
        );
        self
    }

    /// Expects `words` nowhere on standard error.
    #[track_caller]
    pub fn never_says(&self, words: &str) -> &Self {
        assert!(!self.stderr.contains(words), "{} said {words:?}:\n{}", self.command, self.stderr);
        self
    }

    /// Expects `words` on standard output.
    #[track_caller]
    pub fn prints(&self, words: &str) -> &Self {
        assert!(
            self.text().contains(words),
            "{} did not print {words:?}, but:\n{}",
            self.command,
            self.text()
        );
        self
    }

    pub fn text(&self) -> String {
        String::from_utf8(self.stdout.clone()).unwrap()
    }

    pub fn lines(&self) -> Vec<String> {
        self.text().lines().map(Into::into).collect()
    }

    pub fn json(&self) -> Vec<Value> {
        self.text().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}
