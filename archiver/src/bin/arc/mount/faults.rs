//! Telling the user what the programs that read the mount know only as "Input/output error".

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use arc_archiver::escape;

use super::lock;
use crate::console::Console;

pub struct Faults {
    console: Arc<Console>,
    /// The causes that have been named.
    named: Mutex<HashSet<Arc<str>>>,
    any: AtomicBool,
}

impl Faults {
    pub fn new(console: Arc<Console>) -> Self {
        Self { console, named: Mutex::default(), any: AtomicBool::new(false) }
    }

    /// Names an entry that a file system cannot have.
    pub fn left_out(&self, path: &[u8], cause: &str) {
        self.any.store(true, Ordering::SeqCst);
        self.console.error(&format_args!("cannot show {}\n  {cause}", escape(path)));
    }

    /// Names a cause the first time that it fails a read. A block may hold thousands of files, and
    /// the kernel tries each more than once.
    pub fn unreadable(&self, path: &[u8], cause: Arc<str>) {
        self.any.store(true, Ordering::SeqCst);
        if lock(&self.named).insert(cause.clone()) {
            self.console.error(&format_args!("cannot read {}\n  {cause}", escape(path)));
        }
    }

    pub fn any(&self) -> bool {
        self.any.load(Ordering::SeqCst)
    }
}
