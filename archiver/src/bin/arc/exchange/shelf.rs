//! Files that come once, from start to end, and are read later in any order.

use std::io::{self, Read};
use std::sync::{Arc, Mutex, PoisonError};

use arc_archiver::{Scratch, SourceFile};

use super::spool::Spool;
use super::workers::Workers;

/// Files are spooled in pieces of this length. Longer ones compress better, and make a short read
/// dearer.
const PIECE_LEN: u64 = 128 << 10;
/// Bytes of pieces in a job: few hand-overs, and still within the cache.
const BATCH_LEN: usize = 1 << 20;

/// Where a file lies on a shelf.
#[derive(Clone, Copy)]
pub struct Slot {
    first_piece: usize,
    pub len: u64,
}

/// A shelf that is being filled.
pub struct Shelver {
    spool: Arc<Spool>,
    workers: Workers<io::Result<Vec<u64>>>,
    batch: Vec<Vec<u8>>,
    batch_len: usize,
    pieces: usize,
    /// Those of the pieces that have reached the spool.
    keys: Vec<u64>,
}

impl Shelver {
    pub fn new(spool: Arc<Spool>, threads: usize) -> Self {
        let workers = Workers::new(threads);
        Self { spool, workers, batch: Vec::new(), batch_len: 0, pieces: 0, keys: Vec::new() }
    }

    /// Keeps what `file` has, up to `max_len` bytes.
    pub fn keep(&mut self, mut file: impl Read, max_len: u64) -> io::Result<Slot> {
        let mut slot = Slot { first_piece: self.pieces, len: 0 };
        loop {
            let wanted = PIECE_LEN.min(max_len - slot.len);
            let mut piece = Vec::with_capacity(wanted as usize);
            let len = file.by_ref().take(wanted).read_to_end(&mut piece)? as u64;
            if len > 0 {
                slot.len += len;
                self.push(piece)?;
            }
            if len < PIECE_LEN {
                return Ok(slot);
            }
        }
    }

    pub fn finish(mut self) -> io::Result<Arc<Shelf>> {
        self.submit();
        while let Some(keys) = self.workers.oldest() {
            self.keys.extend(keys?);
        }
        Ok(Arc::new(Shelf { spool: self.spool, keys: self.keys }))
    }

    fn push(&mut self, piece: Vec<u8>) -> io::Result<()> {
        self.pieces += 1;
        self.batch_len += piece.capacity() + size_of_val(&piece);
        self.batch.push(piece);
        if self.batch_len >= BATCH_LEN {
            self.submit();
        }
        while let Some(keys) = self.workers.due() {
            self.keys.extend(keys?);
        }
        Ok(())
    }

    fn submit(&mut self) {
        let (spool, batch) = (self.spool.clone(), std::mem::take(&mut self.batch));
        let put = move || batch.iter().map(|piece| spool.put(piece)).collect();
        self.workers.submit(std::mem::take(&mut self.batch_len), put);
    }
}

pub struct Shelf {
    spool: Arc<Spool>,
    keys: Vec<u64>,
}

impl Shelf {
    pub fn open(self: &Arc<Self>, slot: Slot) -> Shelved {
        Shelved { shelf: self.clone(), slot, latest: Mutex::new(None) }
    }
}

/// An open file on a shelf.
pub struct Shelved {
    shelf: Arc<Shelf>,
    slot: Slot,
    /// The piece that was read last, and its number. The next read mostly starts there.
    latest: Mutex<Option<(usize, Arc<Vec<u8>>)>>,
}

impl Shelved {
    fn piece(&self, number: usize) -> io::Result<Arc<Vec<u8>>> {
        let latest = || self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, piece)) = latest().as_ref().filter(|(latest, _)| *latest == number) {
            return Ok(piece.clone());
        }
        let piece = Arc::new(self.shelf.spool.get(self.shelf.keys[number])?);
        *latest() = Some((number, piece.clone()));
        Ok(piece)
    }
}

impl SourceFile for Shelved {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let len = self.slot.len.saturating_sub(offset).min(buffer.len() as u64) as usize;
        let mut filled = 0;
        while filled < len {
            let at = offset + filled as u64;
            let piece = self.piece(self.slot.first_piece + (at / PIECE_LEN) as usize)?;
            filled += (&piece[(at % PIECE_LEN) as usize..]).read(&mut buffer[filled..len])?;
        }
        Ok(len)
    }
}
