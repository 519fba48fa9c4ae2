//! The store that writes.

use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use arc_archiver::{Store, Volume};

use super::change::Change;
use super::parts::Parts;
use crate::remote::read::Reader;

pub struct Writer {
    /// The archive that is added to. What is appended cannot be read back.
    old: Option<Reader>,
    change: Change,
    parts: Mutex<Parts>,
    appended: AtomicU64,
}

impl Writer {
    /// `budget` is for the bytes that are under way.
    pub fn new(old: Option<Reader>, change: Change, budget: u64) -> Self {
        let parts = Mutex::new(Parts::new(change.volume_len, budget));
        Self { old, change, parts, appended: AtomicU64::new(0) }
    }

    fn parts(&self) -> MutexGuard<'_, Parts> {
        self.parts.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Store for Writer {
    fn size(&self) -> io::Result<u64> {
        let old = self.old.as_ref().map_or(Ok(0), Reader::size)?;
        Ok(old.saturating_add(self.appended.load(Ordering::Relaxed)))
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.old.as_ref().map_or(Ok(0), |old| old.read_at(buffer, offset))
    }

    fn volumes(&self) -> Vec<Volume> {
        self.old.as_ref().map(Reader::volumes).unwrap_or_default()
    }

    fn expect(&self, ranges: &[Range<u64>]) {
        if let Some(old) = &self.old {
            old.expect(ranges);
        }
    }

    fn release(&self, range: Range<u64>) {
        if let Some(old) = &self.old {
            old.release(range);
        }
    }

    fn append(&self, bytes: &[u8], _: u64) -> io::Result<()> {
        self.parts().append(bytes, |index| self.change.begin(index))?;
        self.appended.fetch_add(bytes.len() as u64, Ordering::Relaxed);
        Ok(())
    }

    /// Takes back all that was appended, which is all that is ever asked of it.
    fn truncate(&self, _: u64) -> io::Result<()> {
        self.change.abandon();
        Ok(())
    }

    fn finish(&self) -> io::Result<()> {
        let volumes = self.parts().finish()?;
        Ok(self.change.uploads.step(|| self.change.publish(volumes))?)
    }

    fn is_write_once(&self) -> bool {
        true
    }
}
