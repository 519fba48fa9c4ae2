//! `arc mount`, with real mounts.

mod ending;
mod faults;
mod generations;
mod reading;
mod trees;

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Run, Sandbox, data};

/// A running `arc mount` at `mnt` in a sandbox.
struct Mount<'a> {
    sandbox: &'a Sandbox,
    command: Command,
    child: Option<Child>,
}

impl<'a> Mount<'a> {
    /// `line` has the archive and any options.
    #[track_caller]
    fn new(sandbox: &'a Sandbox, line: &str) -> Self {
        Self::of(sandbox, sandbox.arc_command(&format!("mount {line} mnt")))
    }

    #[track_caller]
    fn of(sandbox: &'a Sandbox, mut command: Command) -> Self {
        fs::create_dir_all(sandbox.path("mnt")).unwrap();
        let messages = fs::File::create(sandbox.path("messages")).unwrap();
        let child = command.stderr(messages).spawn().unwrap();
        let mut mount = Self { sandbox, command, child: Some(child) };
        wait_until(|| is_mounted(sandbox) || mount.has_ended());
        assert!(!mount.has_ended(), "{}", mount.wait().stderr);
        mount
    }

    fn path(&self, relative: impl AsRef<Path>) -> PathBuf {
        self.sandbox.path("mnt").join(relative)
    }

    fn names(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
    }

    fn id(&self) -> u32 {
        self.child.as_ref().unwrap().id()
    }

    fn has_ended(&mut self) -> bool {
        self.child.as_mut().is_none_or(|child| child.try_wait().unwrap().is_some())
    }

    fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(self.child.as_ref().unwrap()), signal).unwrap();
    }

    /// Ends it as Ctrl-C does.
    fn end(mut self) -> Run {
        self.signal(Signal::INT);
        self.wait()
    }

    fn wait(&mut self) -> Run {
        wait_until(|| self.has_ended());
        let mut output = self.child.take().unwrap().wait_with_output().unwrap();
        output.stderr = self.sandbox.read("messages");
        Run::new(&self.command, output)
    }
}

impl Drop for Mount<'_> {
    /// A test that fails leaves nothing mounted.
    fn drop(&mut self) {
        if !self.has_ended() {
            self.signal(Signal::TERM);
            let _ = self.child.take().map(|mut child| child.wait());
        }
    }
}

/// By the table of mounts, which has those too that nobody serves or that are another user's.
fn is_mounted(sandbox: &Sandbox) -> bool {
    let point = format!(" {}/mnt ", sandbox.path("").canonicalize().unwrap().display());
    String::from_utf8_lossy(&fs::read("/proc/self/mounts").unwrap()).contains(&point)
}

#[track_caller]
fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(120), "it takes too long");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// A sandbox with `a.arc`, which has the one file `in/a`.
fn small_archive() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in/a", data::text(1, 1000));
    sandbox.arc("create -l1 a.arc in").ok();
    sandbox
}

/// The number of blocks that a mount says it has decoded.
fn blocks_decoded(run: &Run) -> u64 {
    let (_, rest) = run.stderr.rsplit_once("decoded ").unwrap();
    rest.split(' ').next().unwrap().parse().unwrap()
}

fn blocks_in(sandbox: &Sandbox, archive: &str) -> u64 {
    crate::support::forge::spans(&sandbox.read(archive), arc_format::RecordKind::DATA).len() as u64
}

/// The inode's number, and its number of links.
fn identity(path: PathBuf) -> (u64, u64) {
    let status = path.symlink_metadata().unwrap();
    (status.ino(), status.nlink())
}
