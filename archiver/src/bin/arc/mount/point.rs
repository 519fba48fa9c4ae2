//! Mounting and unmounting.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex};
use std::{fmt, fs, io, thread};

use arc_archiver::{Error, escape};
use fuser::{Config, MountOption, Session, SessionUnmounter};

use super::filesystem::Filesystem;
use super::lock;
use super::push::Pusher;
use crate::failure::Failure;
use crate::stop::{self, Cause};
use crate::words::show;

const DEVICE: &str = "/dev/fuse";
/// Threads that answer the kernel. They only copy, and never wait for a decoder, so few are enough.
/// But while one pushes, another must be free.
const THREADS: RangeInclusive<usize> = 2..=4;

/// A folder to mount on.
pub struct MountPoint(PathBuf);

/// A file system that is being served.
pub struct Mounted {
    ended: Receiver<io::Result<()>>,
    pusher: Arc<Pusher>,
}

impl MountPoint {
    /// Finds what it can of the reasons why mounting would fail, before anybody types a passphrase.
    pub fn check(folder: &Path) -> Result<Self, Failure> {
        let point = Self(folder.into());
        if let Err(error) = fs::read_dir(folder) {
            let hint = match error.kind() {
                io::ErrorKind::NotFound => "name a folder that exists; mkdir makes one".into(),
                io::ErrorKind::NotADirectory => "the archive comes first, and then a folder".into(),
                io::ErrorKind::NotConnected => {
                    format!("an earlier mount was killed; `fusermount3 -u {point}` clears it away")
                }
                _ => return Err(point.failure(error)),
            };
            return Err(point.refusal(Error::from(error), &hint));
        }
        if let Err(error) = fs::File::options().read(true).write(true).open(DEVICE) {
            let hint = match error.kind() {
                io::ErrorKind::PermissionDenied => "run as root, or have root open it to users",
                _ => "run `modprobe fuse`; a container must be given the device",
            };
            let cause = format_args!("FUSE is not available: {DEVICE}: {}", Error::from(error));
            return Err(point.refusal(cause, hint));
        }
        Ok(point)
    }

    /// Mounts `filesystem` under the source `name`, and starts to serve it.
    pub(super) fn mount(
        &self,
        filesystem: Filesystem,
        name: &str,
        threads: usize,
    ) -> Result<Mounted, Failure> {
        let (end, ended) = mpsc::channel();
        let unmounter = Arc::new(Mutex::new(None::<SessionUnmounter>));
        // A signal that comes while the mount is being made waits for this.
        let mut pending = lock(&unmounter);
        let (shared, interrupted) = (unmounter.clone(), end.clone());
        stop::listen(move |cause| {
            // This detaches a busy mount too, whose users get errors once the process has ended.
            let unmounted = lock(&shared).as_mut().map_or(Ok(()), SessionUnmounter::unmount);
            if cause == Cause::Signal {
                let _ = interrupted.send(unmounted);
            }
        });
        let pusher = filesystem.pusher.clone();
        let mut session = Session::new(filesystem, &self.0, &config(name, threads))
            .map_err(|error| self.not_mounted(error))?;
        *pending = Some(session.unmount_callable());
        drop(pending);
        pusher.kernel.get_or_init(|| session.notifier());

        let serve = move || drop(end.send(session.run()));
        thread::Builder::new().spawn(serve).map_err(|error| self.failure(error))?;
        Ok(Mounted { ended, pusher })
    }

    pub(super) fn failure(&self, error: io::Error) -> Failure {
        Failure::file("mount at", &self.0, error)
    }

    /// Without the right to mount, the work is left to `fusermount3`, whose words these may be.
    fn not_mounted(&self, error: io::Error) -> Failure {
        if error.kind() == io::ErrorKind::NotFound {
            let cause = "only root may mount without fusermount3, which is not installed";
            return self.refusal(cause, "install the package fuse3");
        }
        self.refusal(
            escape(error.to_string().trim().as_bytes()),
            "a user must own the folder, and a container needs CAP_SYS_ADMIN",
        )
    }

    fn refusal(&self, cause: impl fmt::Display, hint: &str) -> Failure {
        Failure::new(
            format_args!("cannot mount at {self}"),
            format_args!("{cause}\n  hint: {hint}"),
        )
    }
}

impl fmt::Display for MountPoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&show(&self.0))
    }
}

impl Mounted {
    /// Returns once it is unmounted, from outside or on a signal.
    pub fn wait(self) -> Result<(), Error> {
        let outcome = self.ended.recv().unwrap_or(Ok(()));
        self.pusher.stop();
        Ok(outcome?)
    }
}

/// Only the user who mounts gets in. Modes are not held against them, since they can extract it all.
fn config(name: &str, threads: usize) -> Config {
    // Everybody can read the table of mounts, and a URL may hold a secret.
    let source = if name.contains("://") { "arc" } else { name };
    let mut config = Config::default();
    config.mount_options = vec![
        MountOption::FSName(source.into()),
        MountOption::Subtype("arc".into()),
        MountOption::RO,
        MountOption::NoDev,
        MountOption::NoSuid,
    ];
    config.n_threads = Some(threads.clamp(*THREADS.start(), *THREADS.end()));
    config
}
