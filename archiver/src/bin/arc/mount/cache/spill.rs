//! A temporary file for the pages that memory has no room for.
//!
//! It has no name, so it goes with the process. The pages of an encrypted archive are encrypted
//! there too, with a key that is drawn for the one mount and never leaves memory.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use chacha20::cipher::{StreamCipher, StreamCipherSeek};
use chacha20::{ChaCha20, KeyIvInit};

use super::page::PAGE_LEN;
use crate::mount::lock;

/// A walk needs about a block of each kind of file at a time; archives of many generations or with
/// many copies need more. Only what is needed is taken.
const DEFAULT_LEN: u64 = 8 << 30;

pub struct Spill {
    file: File,
    key: Option<[u8; 32]>,
    /// The most pages that it may hold.
    pub capacity: usize,
    space: Mutex<Space>,
}

#[derive(Default)]
struct Space {
    /// Offsets before the end that hold nothing of use.
    free: Vec<u64>,
    end: u64,
    writes: u64,
}

/// The place of one page in the file, which is free again when this is dropped.
pub struct Slot {
    offset: u64,
    /// No other write has this number, so it serves as the nonce.
    write: u64,
    owner: Arc<Spill>,
}

impl Spill {
    /// A file of `len` bytes at most, or none if there is no place for it. That costs only time.
    pub fn create(len: Option<u64>, is_secret: bool) -> Option<Self> {
        let folders = match std::env::var_os("TMPDIR").filter(|it| !it.is_empty()) {
            Some(folder) => vec![PathBuf::from(folder)],
            None => vec!["/var/tmp".into(), "/tmp".into()],
        };
        folders.iter().find_map(|folder| Self::create_in(folder, len, is_secret))
    }

    pub fn create_in(folder: &Path, len: Option<u64>, is_secret: bool) -> Option<Self> {
        let len = len.or_else(|| default_len(folder))?;
        let capacity = usize::try_from(len / PAGE_LEN as u64).ok().filter(|&pages| pages > 0)?;
        let mut key = is_secret.then_some([0; 32]);
        if let Some(key) = &mut key {
            getrandom::fill(key).ok()?;
        }
        let file = tempfile::tempfile_in(folder).ok()?;
        Some(Self { file, key, capacity, space: Mutex::default() })
    }

    pub fn store(self: &Arc<Self>, page: &[u8]) -> io::Result<Slot> {
        let (offset, write) = lock(&self.space).take(self.capacity)?;
        // An offset that cannot be written is not offered again.
        match self.cipher(write) {
            None => self.file.write_all_at(page, offset)?,
            Some(mut cipher) => {
                let mut sealed = page.to_vec();
                cipher.apply_keystream(&mut sealed);
                self.file.write_all_at(&sealed, offset)?;
            }
        }
        Ok(Slot { offset, write, owner: self.clone() })
    }

    fn cipher(&self, write: u64) -> Option<ChaCha20> {
        let mut nonce = [0; 12];
        nonce[..8].copy_from_slice(&write.to_le_bytes());
        Some(ChaCha20::new(&self.key?.into(), &nonce.into()))
    }
}

impl Space {
    /// An offset, and the number of the write. A page that has been evicted keeps its place while it
    /// is being read, so all places may be taken though the cache counts fewer.
    fn take(&mut self, capacity: usize) -> io::Result<(u64, u64)> {
        let offset = self.free.pop().unwrap_or(self.end);
        if offset / PAGE_LEN as u64 >= capacity as u64 {
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.end = self.end.max(offset + PAGE_LEN as u64);
        self.writes += 1;
        Ok((offset, self.writes))
    }
}

impl Slot {
    pub fn read(&self, start: usize, out: &mut [u8]) -> io::Result<()> {
        self.owner.file.read_exact_at(out, self.offset + start as u64)?;
        if let Some(mut cipher) = self.owner.cipher(self.write) {
            cipher.seek(start as u64);
            cipher.apply_keystream(out);
        }
        Ok(())
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        lock(&self.owner.space).free.push(self.offset);
    }
}

/// It leaves half of the free space to others. A file in a tmpfs would be memory under another name.
fn default_len(folder: &Path) -> Option<u64> {
    let is_memory = rustix::fs::statfs(folder).ok()?.f_type as u64 == libc::TMPFS_MAGIC as u64;
    let space = rustix::fs::statvfs(folder).ok().filter(|_| !is_memory)?;
    Some(DEFAULT_LEN.min(space.f_bavail.saturating_mul(space.f_frsize) / 2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_file_never_outgrows_its_limit() {
        let spill = Spill::create_in(&std::env::temp_dir(), Some(PAGE_LEN as u64), false);
        let spill = Arc::new(spill.unwrap());
        let held = spill.store(b"one").unwrap();
        assert!(spill.store(b"two").is_err());
        drop(held);
        assert!(spill.store(b"two").is_ok());
    }

    #[test]
    fn secret_pages_are_never_written_plainly_nor_twice_alike() {
        let spill = Spill::create_in(&std::env::temp_dir(), Some(1 << 20), true);
        let (spill, page) = (Arc::new(spill.unwrap()), b"a secret".repeat(100));
        let mut seen = vec![page.clone()];
        for _ in 0..3 {
            let (slot, mut bytes) = (spill.store(&page).unwrap(), vec![0; page.len()]);
            slot.read(77, &mut bytes[77..]).unwrap();
            assert_eq!(bytes[77..], page[77..]);
            spill.file.read_exact_at(&mut bytes, 0).unwrap();
            assert!(!seen.contains(&bytes));
            seen.push(bytes);
        }
    }
}
