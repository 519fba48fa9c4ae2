//! Files other than archives, which the command writes with the same care.

use std::io::{self, Write};
use std::path::Path;

use crate::Result;
use crate::store::{Destination, Output};

/// A file that appears under its name whole or not at all, also when the process is
/// [abandoned](crate::abandon). A device or a FIFO is written as it is.
pub struct NewFile(Destination);

impl NewFile {
    /// Starts the file. One that exists is refused, unless there is leave to `overwrite`.
    pub fn create(path: &Path, overwrite: bool) -> Result<Self> {
        let mut destination = Destination::new(path, overwrite)?;
        destination.open()?;
        Ok(Self(destination))
    }

    /// Puts it on disk, and then under its name.
    pub fn finish(self) -> Result<()> {
        self.0.finish().map(drop)
    }
}

impl Write for NewFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
