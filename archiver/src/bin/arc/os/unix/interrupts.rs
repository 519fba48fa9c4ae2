//! The signals that end the process.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;
use std::{mem, ptr, thread};

use rustix::process::{Signal, getpid, kill_process};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::{flag, low_level};

/// Has a `watcher` thread wait for a signal, `clean` up, and die of the signal, so that a shell sees
/// what happened. Passing the limit on file size is not deadly: the write fails instead, like any
/// other on a full disk.
pub fn on_interrupt(
    watcher: thread::Builder,
    clean: impl FnOnce() + Send + 'static,
) -> io::Result<()> {
    /// Between looks, where waiting for the signal fails.
    const RETRY: Duration = Duration::from_millis(100);
    let _ = flag::register(SIGXFSZ, Arc::default());
    let (mut alarm, bell) = io::pipe()?;
    let received = Arc::new(AtomicUsize::new(0));
    let caught = received.clone();
    // A signal is caught only if there is somebody to act on it.
    watcher.spawn(move || {
        while caught.load(Ordering::SeqCst) == 0 {
            if !alarm.read(&mut [0]).is_ok_and(|len| len > 0) {
                thread::sleep(RETRY);
            }
        }
        clean();
        let _ = low_level::emulate_default_handler(caught.load(Ordering::SeqCst) as i32);
    })?;
    for signal in [SIGINT, SIGTERM].into_iter().chain((!ignores_hang_up()).then_some(SIGHUP)) {
        if let Ok(bell) = bell.try_clone() {
            let _ = flag::register_usize(signal, received.clone(), signal as usize);
            let _ = low_level::pipe::register(signal, bell);
        }
    }
    Ok(())
}

/// Wakes the watcher, without allocating.
pub fn interrupt() {
    let _ = kill_process(getpid(), Signal::TERM);
}

/// Prints `message` and ends the process, without allocating or taking a lock.
pub fn exit_at_once(message: &str, code: u8) -> ! {
    let _ = rustix::io::write(io::stderr(), message.as_bytes());
    low_level::exit(code.into())
}

/// Whether `nohup` has asked for that.
#[expect(unsafe_code, reason = "asking for a signal's action has no safe form")]
fn ignores_hang_up() -> bool {
    // SAFETY: zeros are a valid action, and without a new one the call changes nothing.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(SIGHUP, ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}
