//! Where a generation goes as it is written.

use std::io::{self, Write};

use crate::report::Reporter;
use crate::{Error, ErrorKind, Result};

pub trait Output: Write {
    /// Called once, when all that can be refused beforehand has been checked.
    fn open(&mut self) -> Result<()> {
        Ok(())
    }

    /// Called before the commit is written, which must not reach the disk before its records.
    fn barrier(&mut self) -> Result<()> {
        Ok(())
    }
}

/// Any writer.
pub struct Stream<W>(pub W);

impl<W: Write> Output for Stream<W> {}

impl<W: Write> Write for Stream<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Says that the file system cannot put the archive `name` on disk when asked.
pub fn warn_unsynced(name: &str, reporter: &Reporter<'_>) {
    let cause =
        "its file system cannot do that, so a power cut may still cost what was just written";
    let warning = Error::new(ErrorKind::Io(io::ErrorKind::Unsupported), cause);
    reporter.warning(&warning.doing(format_args!("cannot sync {name}")));
}
