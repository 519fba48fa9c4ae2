//! The end of an archive, which is cut back to where it was unless the generation is finished.

use std::io::{self, Write};
use std::sync::Arc;

use super::interface::Store;
use super::output::Output;
use crate::interrupt::{self, Unfinished};
use crate::{Error, Result};

pub struct Tail {
    store: Arc<dyn Store>,
    /// The size that the store has, unless somebody else writes to it.
    size: u64,
    unfinished: Option<Unfinished>,
    /// The store can sync.
    syncs: bool,
}

impl Tail {
    pub fn new(store: Arc<dyn Store>, size: u64) -> Self {
        Self { store, size, unfinished: None, syncs: true }
    }

    /// For a new archive.
    pub fn of_empty(store: Arc<dyn Store>) -> Result<Self> {
        if store.size()? > 0 {
            return Err(Error::invalid("it is not empty"));
        }
        Ok(Self::new(store, 0))
    }

    /// Makes `bytes` all that follows `offset`, for good. What is there already stays as far as it
    /// is the same, so that a failure takes away nothing of use.
    pub fn replace(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        let mut present = vec![0; bytes.len().min((self.size - offset) as usize)];
        let len = self.store.read_at(&mut present, offset)?;
        let same = present[..len].iter().zip(bytes).take_while(|(old, new)| old == new).count();
        self.check_size()?;
        if offset + (same as u64) < self.size {
            self.size = offset + same as u64;
            self.store.truncate(self.size)?;
        }
        self.write_all(&bytes[same..])?;
        self.barrier()
    }

    /// Puts the generation on disk and lets it stay. Says whether the store can sync.
    pub fn finish(mut self) -> Result<bool> {
        self.barrier()?;
        self.change(|store| store.finish())?;
        self.keep();
        Ok(self.syncs)
    }

    /// Keeps an interrupt from cutting `step` in two. A store that is written once may take minutes
    /// over a step and needs no such care; but it fails once it is abandoned, and nobody is to hear.
    fn change(&self, step: impl FnOnce(&dyn Store) -> io::Result<()>) -> io::Result<()> {
        let hold = (!self.store.is_write_once()).then(interrupt::hold);
        let outcome = step(&*self.store);
        drop(hold.unwrap_or_else(interrupt::hold));
        outcome
    }

    fn keep(&mut self) {
        if let Some(unfinished) = self.unfinished.take() {
            unfinished.keep();
        }
    }

    /// Where there are no locks, this is what keeps two writers from mixing their records.
    fn check_size(&mut self) -> io::Result<()> {
        if self.store.size()? == self.size {
            return Ok(());
        }
        // What follows our bytes is not ours to take back.
        self.keep();
        Err(io::Error::other("another program is writing to it"))
    }
}

impl Output for Tail {
    fn open(&mut self) -> Result<()> {
        self.check_size()?;
        let (store, size) = (self.store.clone(), self.size);
        self.unfinished = Some(Unfinished::new(move || drop(store.truncate(size))));
        Ok(())
    }

    fn barrier(&mut self) -> Result<()> {
        match self.store.sync() {
            Err(error) if error.kind() == io::ErrorKind::Unsupported => self.syncs = false,
            synced => synced?,
        }
        Ok(())
    }
}

impl Write for Tail {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.check_size()?;
        let appended = self.change(|store| store.append(bytes, self.size));
        // A write that fails may have been made in part.
        self.size =
            if appended.is_ok() { self.size + bytes.len() as u64 } else { self.store.size()? };
        appended.map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
