//! For a verb whose usual end is Ctrl-C, and which has more than files to clean up.

use std::sync::OnceLock;
use std::time::Duration;

/// Why the process is about to end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// The verb may still end in its own way, with its own exit status.
    Signal,
    LackOfMemory,
}

static LISTENER: OnceLock<Box<dyn Fn(Cause) + Send + Sync>> = OnceLock::new();

/// Has `listener` called before an interruption ends the process. A process has one at most.
#[allow(dead_code, reason = "only `mount` listens, and it may be left out")]
pub fn listen(listener: impl Fn(Cause) + Send + Sync + 'static) {
    let _ = LISTENER.set(Box::new(listener));
}

/// Tells the listener. After a signal, this returns only if the verb fails to end the process.
pub fn tell(cause: Cause) {
    /// Ending takes a moment, unless standard error is blocked.
    const GRACE: Duration = Duration::from_secs(10);
    if let Some(listener) = LISTENER.get() {
        listener(cause);
        if cause == Cause::Signal {
            std::thread::sleep(GRACE);
        }
    }
}
