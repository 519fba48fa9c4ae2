//! What an archive needs of the place where it lies.

use std::io;

/// The bytes of one archive, which are read by range and only ever appended to.
///
/// Opening an archive takes a few reads for each generation, and each block one or two more. Several
/// threads read at once. A store that only reads needs only the first two methods.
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
}
