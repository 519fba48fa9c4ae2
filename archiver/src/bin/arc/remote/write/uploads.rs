//! The uploads that are open, which must be aborted if the run fails or is interrupted.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::remote::fault::{Fault, Result};
use crate::remote::s3::Upload;

/// How long an interrupt waits for a step, and how often it looks.
const GRACE: Duration = Duration::from_secs(5);
const LOOK: Duration = Duration::from_millis(20);

#[derive(Default)]
pub struct Uploads {
    open: Mutex<Vec<Arc<Upload>>>,
    step: Mutex<()>,
    is_abandoned: AtomicBool,
}

impl Uploads {
    /// Does something that an interrupt should not cut in two.
    pub fn step<T>(&self, step: impl FnOnce() -> Result<T>) -> Result<T> {
        let _step = self.step.lock().unwrap_or_else(PoisonError::into_inner);
        if self.is_abandoned.load(Ordering::SeqCst) {
            return Err(Fault::lasting("the upload was given up"));
        }
        step()
    }

    pub fn opened(&self, upload: Upload) -> Arc<Upload> {
        let upload = Arc::new(upload);
        self.open().push(upload.clone());
        upload
    }

    pub fn closed(&self, upload: &Arc<Upload>) {
        self.open().retain(|it| !Arc::ptr_eq(it, upload));
    }

    /// Lets the step end that another thread may be in, and allows no more.
    pub fn stop(&self) {
        self.is_abandoned.store(true, Ordering::SeqCst);
        let start = Instant::now();
        while self.step.try_lock().is_err() && start.elapsed() < GRACE {
            std::thread::sleep(LOOK);
        }
    }

    pub fn abort_all(&self) -> Result<()> {
        let open = std::mem::take(&mut *self.open());
        open.iter().try_for_each(|upload| upload.abort())
    }

    fn open(&self) -> MutexGuard<'_, Vec<Arc<Upload>>> {
        self.open.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
