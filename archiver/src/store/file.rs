//! An archive in a file.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::path::Path;

use super::interface::Store;
use crate::report::Reporter;
use crate::sys::{self, Locked, Status, Type};
use crate::text::show;
use crate::{Error, Remedy, Result};

pub struct FileStore {
    file: File,
    /// As it was when it was opened.
    pub status: Status,
}

impl FileStore {
    pub fn new(file: File) -> Result<Self> {
        let status = Status::of_file(&file)?;
        if status.file_type() == Type::Folder {
            return Err(Error::invalid("it is a folder, not an archive"));
        }
        Ok(Self { file, status })
    }

    /// Opens an archive for one writer at a time.
    pub fn open_locked(path: &Path, reporter: &Reporter<'_>) -> Result<Self> {
        loop {
            let file = match File::options().read(true).write(true).open(path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    return Err(Error::from(error).with_remedy(Remedy::Create));
                }
                file => file?,
            };
            let waiting = || {
                let busy = Error::invalid("another add is writing to it");
                reporter.warning(&busy.doing(format_args!("waiting for {}", show(path))));
            };
            if let Locked::Unsupported(error) = sys::lock(&file, waiting)? {
                let what =
                    format!("cannot lock {}, so no other add must run meanwhile", show(path));
                reporter.warning(&Error::from(error).doing(what));
                return Self::new(file);
            }
            // While we waited, a new archive may have been put under the name.
            let store = Self::new(file)?;
            if store.status.id() == Status::of_target(path)?.id() {
                return Ok(store);
            }
        }
    }
}

impl Store for FileStore {
    /// By seeking, since a device's inode does not have its size.
    fn size(&self) -> io::Result<u64> {
        (&self.file).seek(SeekFrom::End(0))
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        sys::read_at(&self.file, buffer, offset)
    }

    fn append(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        sys::write_at(&self.file, bytes, offset)
    }

    fn truncate(&self, size: u64) -> io::Result<()> {
        self.file.set_len(size)
    }

    fn sync(&self) -> io::Result<()> {
        if sys::sync(&self.file)? { Ok(()) } else { Err(io::ErrorKind::Unsupported.into()) }
    }
}
