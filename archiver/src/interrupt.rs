//! Leaving nothing half-written behind when the process must end at once.
//!
//! A block may take a minute to encode, so waiting for the workers would make Ctrl-C feel broken.
//! Instead, whatever is unfinished on disk is registered here with the way to undo it.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError, RwLock, RwLockReadGuard};

use crate::parallel::lock;

type Undo = Box<dyn FnOnce() + Send>;

static UNFINISHED: Mutex<BTreeMap<u64, Undo>> = Mutex::new(BTreeMap::new());
static WRITING: RwLock<()> = RwLock::new(());

/// Removes the temporary files of all running operations and takes back unfinished generations.
///
/// Call it from a thread that handles signals, and then end the process: operations block for ever
/// at their next write.
pub fn abandon() {
    std::mem::forget(WRITING.write());
    let unfinished = std::mem::take(&mut *lock(&UNFINISHED));
    for undo in unfinished.into_values() {
        undo();
    }
}

/// Keeps [`abandon`] waiting during a short step that must not be cut in two. Holds do not nest.
pub(crate) fn hold() -> RwLockReadGuard<'static, ()> {
    WRITING.read().unwrap_or_else(PoisonError::into_inner)
}

/// Something on disk that is undone when this is dropped or the process is interrupted.
pub(crate) struct Unfinished(u64);

impl Unfinished {
    pub fn new(undo: impl FnOnce() + Send + 'static) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let id = NEXT.fetch_add(1, Ordering::Relaxed);
        lock(&UNFINISHED).insert(id, Box::new(undo));
        Self(id)
    }

    /// The work is done and stays.
    pub fn keep(self) {
        lock(&UNFINISHED).remove(&self.0);
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        // The lock is held throughout, so that `abandon` cannot return in the middle of the undo.
        let mut unfinished = lock(&UNFINISHED);
        if let Some(undo) = unfinished.remove(&self.0) {
            undo();
        }
    }
}

/// A name for something unfinished, which nothing else has.
pub(crate) fn temporary_name() -> crate::Result<String> {
    Ok(format!(".arc-{:016x}.tmp", u64::from_le_bytes(crate::random::random()?)))
}

/// Whether [`temporary_name`] may have given `name`.
pub(crate) fn is_temporary_name(name: &[u8]) -> bool {
    let digits = name.strip_prefix(b".arc-").and_then(|rest| rest.strip_suffix(b".tmp"));
    digits.is_some_and(|digits| digits.len() == 16 && digits.iter().all(u8::is_ascii_hexdigit))
}
