//! Ending early without leaving anything behind: on a signal, and when memory runs out.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rustix::process::{Signal, getpid, kill_process};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

use crate::console::Console;
use crate::passphrase;

static IS_OUT_OF_MEMORY: AtomicBool = AtomicBool::new(false);

/// Cleans up and dies of the signal, so that a shell sees what happened. Passing the limit on file
/// size is not deadly: the write fails instead, like any other on a full disk.
pub fn handle(console: &Arc<Console>) {
    /// Enough to remove some files.
    const STACK_LEN: usize = 256 << 10;
    let wanted =
        [SIGINT, SIGTERM, SIGHUP, SIGXFSZ].into_iter().filter(|&signal| !is_ignored(signal));
    let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) else { return };
    let console = console.clone();
    let _ = std::thread::Builder::new().stack_size(STACK_LEN).spawn(move || {
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            arc_archiver::abandon();
            if IS_OUT_OF_MEMORY.load(Ordering::SeqCst) {
                exit_for_lack_of_memory();
            }
            passphrase::restore_echo();
            console.clear_progress();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}

/// Has the thread above clean up and end the process. The allocator calls this, so it allocates
/// nothing, and cleans nothing up itself, since its caller may hold any lock.
pub fn report_lack_of_memory() {
    if !IS_OUT_OF_MEMORY.swap(true, Ordering::SeqCst) {
        let _ = kill_process(getpid(), Signal::TERM);
    }
}

/// For a thread that cannot go on without memory. It waits for the end, but not for ever.
pub fn wait_for_the_end() -> ! {
    std::thread::sleep(Duration::from_secs(5));
    exit_for_lack_of_memory()
}

fn exit_for_lack_of_memory() -> ! {
    let message = "error: cannot go on\n  the system refuses more memory\n  \
                   hint: a container or ulimit may set a limit; lower levels and -j 1 need less\n";
    let _ = rustix::io::write(io::stderr(), message.as_bytes());
    signal_hook::low_level::exit(2)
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
