//! A file's bytes, as far as the search needs them at once.

use std::borrow::Cow;
use std::io;
use std::ops::Range;

/// A file to cut.
pub trait ReadAt {
    fn len(&self) -> u64;

    /// Fills `buffer` from `offset` on, and gives the bytes read: fewer only where the file ends.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize>;

    /// All of it, if it lies in memory. Nothing is copied then.
    fn in_memory(&self) -> Option<&[u8]> {
        None
    }

    /// The end of the hole at `offset`, or `offset` itself if there is data. Holes are not searched.
    fn next_data(&self, offset: u64) -> u64 {
        offset
    }
}

impl ReadAt for [u8] {
    fn len(&self) -> u64 {
        self.len() as u64
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let mut rest = self.get(offset as usize..).unwrap_or_default();
        io::Read::read(&mut rest, buffer)
    }

    fn in_memory(&self) -> Option<&[u8]> {
        Some(self)
    }
}

impl<T: ReadAt + ?Sized> ReadAt for &T {
    fn len(&self) -> u64 {
        T::len(self)
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        T::read_at(self, buffer, offset)
    }

    fn in_memory(&self) -> Option<&[u8]> {
        T::in_memory(self)
    }

    fn next_data(&self, offset: u64) -> u64 {
        T::next_data(self, offset)
    }
}

/// A stretch of a file that moves forward through it. What a file that shrinks lacks reads as zeros.
pub struct Window<R> {
    pub file: R,
    /// Its first bytes are those of `held`.
    buffer: Vec<u8>,
    held: Range<u64>,
    capacity: u64,
}

impl<R: ReadAt> Window<R> {
    /// A window of at most `capacity` bytes. The less of that one view takes, the rarer they move.
    pub fn new(file: R, capacity: usize) -> Self {
        let capacity = file.len().min(capacity as u64);
        Self { file, buffer: Vec::new(), held: 0..0, capacity }
    }

    /// The bytes of `range`, which lies within the file and fits the window.
    pub fn view(&mut self, range: Range<u64>) -> io::Result<&[u8]> {
        if self.held(range.clone()).is_none() {
            self.load(range.clone())?;
        }
        Ok(self.held(range).unwrap_or_default())
    }

    /// The bytes of `range`, wherever it lies, without moving the window.
    pub fn peek(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        if let Some(bytes) = self.held(range.clone()) {
            return Ok(bytes.into());
        }
        let mut bytes = vec![0; (range.end - range.start) as usize];
        self.file.read_at(&mut bytes, range.start)?;
        Ok(bytes.into())
    }

    fn held(&self, range: Range<u64>) -> Option<&[u8]> {
        if let Some(all) = self.file.in_memory() {
            return all.get(range.start as usize..range.end as usize);
        }
        let start = range.start.checked_sub(self.held.start)? as usize;
        let len = (range.end - range.start) as usize;
        (range.end <= self.held.end).then(|| &self.buffer[start..start + len])
    }

    fn load(&mut self, range: Range<u64>) -> io::Result<()> {
        /// Short views move within this many bytes, which stay in the cache.
        const MIN_SPAN: u64 = 4 << 20;
        let span = (2 * (range.end - range.start)).max(MIN_SPAN).min(self.capacity);
        if !(self.held.start..=self.held.end).contains(&range.start) {
            self.held = range.start..range.start;
        } else if range.end - self.held.start > span {
            let kept = self.index(range.start)..self.index(self.held.end);
            self.buffer.copy_within(kept, 0);
            self.held.start = range.start;
        }
        let (from, to) = (self.index(self.held.end), self.index(range.end));
        if self.buffer.len() < to {
            // Pages that are never touched cost nothing, and growing would copy.
            self.buffer.reserve_exact((self.capacity as usize).saturating_sub(self.buffer.len()));
            self.buffer.resize(to, 0);
        }
        let read = self.file.read_at(&mut self.buffer[from..to], self.held.end)?;
        self.buffer[from + read..to].fill(0);
        self.held.end = range.end;
        Ok(())
    }

    fn index(&self, offset: u64) -> usize {
        (offset - self.held.start) as usize
    }
}
