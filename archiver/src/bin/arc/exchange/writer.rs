//! What an export asks of a format.

use std::io::{self, Write};

use arc_archiver::Entry;

/// A tar or a zip that is being written, from start to end.
pub trait Writer {
    /// Starts a member. The bytes and holes of a file follow, as many as its size says.
    fn start(&mut self, entry: Entry<'_>) -> io::Result<()>;
    fn data(&mut self, bytes: &[u8]) -> io::Result<()>;
    fn hole(&mut self, len: u64) -> io::Result<()>;
    fn end(&mut self) -> io::Result<()>;

    /// A whole member that is another name of the earlier one at `first`.
    fn link(&mut self, entry: Entry<'_>, first: &[u8]) -> io::Result<()>;

    /// Writes the end, without which no reader takes the output for whole.
    fn finish(self: Box<Self>) -> io::Result<()>;
}

/// A stream that may have an end of its own, such as a checksum.
pub trait Sink: Write {
    fn finish(self: Box<Self>) -> io::Result<()>;
}
