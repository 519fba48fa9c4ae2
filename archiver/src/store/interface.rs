//! What an archive needs of the place where it lies.

use std::io;
use std::ops::Range;

/// The bytes of one archive, which are read by range and only ever appended to.
///
/// Opening an archive takes a few reads for each generation, and each block one or two more. Several
/// threads read at once. A store that only reads needs only the first two methods.
///
/// A read that fails costs the files that need those bytes. If the whole store is out of reach, it
/// fails as [`ConnectionAborted`](io::ErrorKind::ConnectionAborted), which ends the operation.
///
/// ```
/// use std::io::{self, Read};
///
/// struct Bytes(Vec<u8>);
///
/// impl arc_archiver::Store for Bytes {
///     fn size(&self) -> io::Result<u64> {
///         Ok(self.0.len() as u64)
///     }
///
///     fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
///         self.0.get(offset as usize..).unwrap_or_default().read(buffer)
///     }
/// }
/// ```
pub trait Store: Send + Sync {
    /// The bytes that it has.
    fn size(&self) -> io::Result<u64>;

    /// Fills `buffer` from `offset` on, and gives the bytes read: fewer only at the end.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize>;

    /// The volumes that its bytes lie in, end to end, if it has such. A missing one is then named,
    /// and no guess at what will be needed reaches from one into another.
    fn volumes(&self) -> Vec<Volume> {
        Vec::new()
    }

    /// Hears that `ranges` will be read, in about this order, so that it can fetch them ahead. A
    /// range may be named again just before it is read.
    fn expect(&self, _ranges: &[Range<u64>]) {}

    /// Hears that a range is no longer [expected](Self::expect). This comes for each, once or more.
    fn release(&self, _range: Range<u64>) {}

    /// Adds `bytes` at its end, which is at `offset`.
    fn append(&self, _bytes: &[u8], _offset: u64) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// Takes back all but the first `size` bytes. This is asked only of what a writer has left
    /// unfinished.
    fn truncate(&self, _size: u64) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// Makes what was appended survive a power cut. A store that cannot fails as
    /// [`Unsupported`](io::ErrorKind::Unsupported), which is only a warning.
    fn sync(&self) -> io::Result<()> {
        Ok(())
    }

    /// Hears that what was appended is a whole generation. If this fails, that is taken back.
    fn finish(&self) -> io::Result<()> {
        Ok(())
    }

    /// Whether what is appended stays out of sight until it is [finished](Self::finish), and cannot
    /// be taken back after that, as in an object store. An archive there that ends badly is not
    /// added to. [`abandon`](crate::abandon) truncates such a store without waiting for other calls.
    fn is_write_once(&self) -> bool {
        false
    }
}

/// One of the pieces that a [`Store`] joins.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Volume {
    /// What messages call it.
    pub name: String,
    /// The bytes that it has.
    pub len: u64,
    /// It is not there. Its length is then a guess, and it reads as zeros.
    pub is_missing: bool,
}

impl Volume {
    /// One that is there.
    pub fn new(name: String, len: u64) -> Self {
        Self { name, len, is_missing: false }
    }

    /// Each of `volumes`, and where it lies in the archive.
    pub(crate) fn spans(volumes: &[Self]) -> impl Iterator<Item = (Range<u64>, &Self)> {
        let mut end = 0u64;
        volumes.iter().map(move |volume| {
            let start = end;
            end = end.saturating_add(volume.len);
            (start..end, volume)
        })
    }
}
