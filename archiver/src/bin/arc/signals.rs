//! Ending early without leaving anything behind: on a signal, and when memory runs out.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use rustix::process::{Signal, getpid, kill_process};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::{flag, low_level};

use crate::console::Console;
use crate::passphrase;
use crate::stop::{self, Cause};

static IS_WATCHED: AtomicBool = AtomicBool::new(false);
static IS_OUT_OF_MEMORY: AtomicBool = AtomicBool::new(false);

/// Cleans up and dies of the signal, so that a shell sees what happened. Passing the limit on file
/// size is not deadly: the write fails instead, like any other on a full disk.
pub fn handle(console: &Arc<Console>) {
    /// Enough to remove some files.
    const STACK_LEN: usize = 256 << 10;
    /// Between looks, where waiting for the signal fails.
    const RETRY: Duration = Duration::from_millis(100);
    let _ = flag::register(SIGXFSZ, Arc::default());
    let Ok((mut alarm, bell)) = io::pipe() else { return };
    let (console, received) = (console.clone(), Arc::new(AtomicUsize::new(0)));
    let caught = received.clone();
    let watch = move || {
        while caught.load(Ordering::SeqCst) == 0 {
            if !alarm.read(&mut [0]).is_ok_and(|len| len > 0) {
                std::thread::sleep(RETRY);
            }
        }
        arc_archiver::abandon();
        if IS_OUT_OF_MEMORY.load(Ordering::SeqCst) {
            stop::tell(Cause::LackOfMemory);
            exit_for_lack_of_memory();
        }
        stop::tell(Cause::Signal);
        passphrase::restore_echo();
        console.clear_progress();
        let _ = low_level::emulate_default_handler(caught.load(Ordering::SeqCst) as i32);
    };
    // A signal is caught only if there is somebody to act on it.
    if std::thread::Builder::new().stack_size(STACK_LEN).spawn(watch).is_ok() {
        for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal)) {
            if let Ok(bell) = bell.try_clone() {
                let _ = flag::register_usize(signal, received.clone(), signal as usize);
                let _ = low_level::pipe::register(signal, bell);
            }
        }
        IS_WATCHED.store(true, Ordering::SeqCst);
    }
}

/// Has the thread above clean up and end the process. The allocator calls this, so it allocates
/// nothing, and cleans nothing up itself, since its caller may hold any lock.
pub fn report_lack_of_memory() {
    if !IS_WATCHED.load(Ordering::SeqCst) {
        exit_for_lack_of_memory();
    }
    if !IS_OUT_OF_MEMORY.swap(true, Ordering::SeqCst) {
        let _ = kill_process(getpid(), Signal::TERM);
    }
}

/// For a thread that cannot go on without memory. It waits for the end, but not for ever.
pub fn wait_for_the_end() -> ! {
    std::thread::sleep(Duration::from_secs(2));
    exit_for_lack_of_memory()
}

fn exit_for_lack_of_memory() -> ! {
    let message = "error: cannot go on\n  the system refuses more memory\n  \
                   hint: a container or ulimit may set a limit; lower levels and -j 1 need less\n";
    let _ = rustix::io::write(io::stderr(), message.as_bytes());
    low_level::exit(2)
}

/// Whether `nohup` has asked that a hang-up be ignored. Only Linux says so without unsafe code.
fn is_ignored(signal: i32) -> bool {
    let ignored = || {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        u64::from_str_radix(
            status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(),
            16,
        )
        .ok()
    };
    signal == SIGHUP && ignored().is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}
