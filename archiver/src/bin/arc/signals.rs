//! Ending early without leaving anything behind: on a signal or Ctrl-C, and when memory runs out.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::console::Console;
use crate::os;
use crate::stop::{self, Cause};

static IS_WATCHED: AtomicBool = AtomicBool::new(false);
static IS_OUT_OF_MEMORY: AtomicBool = AtomicBool::new(false);

/// Starts the thread that cleans up before an interruption ends the process.
pub fn handle(console: &Arc<Console>) {
    /// Enough to remove some files.
    const STACK_LEN: usize = 256 << 10;
    let console = console.clone();
    let clean = move || {
        arc_archiver::abandon();
        os::restore_terminal();
        if IS_OUT_OF_MEMORY.load(Ordering::SeqCst) {
            stop::tell(Cause::LackOfMemory);
            exit_for_lack_of_memory();
        }
        stop::tell(Cause::Signal);
        console.clear_progress();
    };
    let watcher = std::thread::Builder::new().stack_size(STACK_LEN);
    IS_WATCHED.store(os::on_interrupt(watcher, clean).is_ok(), Ordering::SeqCst);
}

/// Has the thread above clean up and end the process. The allocator calls this, so it allocates
/// nothing, and cleans nothing up itself, since its caller may hold any lock.
pub fn report_lack_of_memory() {
    if !IS_WATCHED.load(Ordering::SeqCst) {
        exit_for_lack_of_memory();
    }
    if !IS_OUT_OF_MEMORY.swap(true, Ordering::SeqCst) {
        os::interrupt();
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
    os::exit_at_once(message, 2)
}
