//! Ctrl-C, Ctrl-Break, and the closing of the console.

use std::fs::File;
use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::os::windows::io::{AsRawHandle, FromRawHandle};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread::{self, Thread};

use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::core::BOOL;

static WATCHER: OnceLock<Thread> = OnceLock::new();
static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Has a `watcher` thread wait for Ctrl-C, `clean` up, and end the process as Ctrl-C would have, so
/// that a batch file stops too.
pub fn on_interrupt(
    watcher: thread::Builder,
    clean: impl FnOnce() + Send + 'static,
) -> io::Result<()> {
    let watcher = watcher.spawn(|| {
        while !IS_INTERRUPTED.load(SeqCst) {
            thread::park();
        }
        clean();
        std::process::exit(STATUS_CONTROL_C_EXIT)
    })?;
    WATCHER.get_or_init(|| watcher.thread().clone());
    // SAFETY: the handler has the type that is asked for, and lasts as long as the process.
    unsafe { SetConsoleCtrlHandler(Some(handle), true.into()) };
    Ok(())
}

/// Windows calls this on a new thread. If the console is closing, it ends the process as soon as this
/// returns, so it never does.
extern "system" fn handle(_event: u32) -> BOOL {
    interrupt();
    loop {
        thread::park();
    }
}

/// Wakes the watcher, without allocating.
pub fn interrupt() {
    IS_INTERRUPTED.store(true, SeqCst);
    if let Some(watcher) = WATCHER.get() {
        watcher.unpark();
    }
}

/// Prints `message` and ends the process, without allocating or taking a lock.
pub fn exit_at_once(message: &str, code: u8) -> ! {
    // SAFETY: the handle is open or null, and is not closed here.
    let mut errors =
        ManuallyDrop::new(unsafe { File::from_raw_handle(io::stderr().as_raw_handle()) });
    let _ = errors.write_all(message.as_bytes());
    std::process::exit(code.into())
}
